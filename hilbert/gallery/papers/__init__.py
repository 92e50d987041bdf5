"""The experiments of the five papers. Each module has AUTHORS, TITLE and EXPERIMENTS."""

from hilbert.gallery.papers import anh_ha, li_zhou_wang, zhao_he, zhao_wang_zhao, zhou_tan_li

PAPERS = {
    "zhou-tan-li-2024": zhou_tan_li,
    "li-zhou-wang-2020": li_zhou_wang,
    "anh-ha-2021": anh_ha,
    "zhao-wang-zhao-2022": zhao_wang_zhao,
    "zhao-he-2017": zhao_he,
}
