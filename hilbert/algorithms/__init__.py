"""Named methods, and the parts they are composed of: steps, step rules, sweeps and wrappers.

A parameter is a number or a function of k, and k is 1 in the first update.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

if _TYPE_CHECKING:
    from hilbert.algorithms.base import Method as Method
    from hilbert.algorithms.default import Cuts as Cuts
    from hilbert.algorithms.default import QuasiNewton as QuasiNewton
    from hilbert.algorithms.listing import catalog as catalog
    from hilbert.algorithms.papers.anh_ha import HalpernLiChen as HalpernLiChen
    from hilbert.algorithms.papers.anh_ha import LiChen as LiChen
    from hilbert.algorithms.papers.anh_ha import SteepestDescentStrings as SteepestDescentStrings
    from hilbert.algorithms.papers.anh_ha import StringAveraging as StringAveraging
    from hilbert.algorithms.papers.backward import DouglasRachford as DouglasRachford
    from hilbert.algorithms.papers.backward import Dykstra as Dykstra
    from hilbert.algorithms.papers.backward import Picard as Picard
    from hilbert.algorithms.papers.backward import ProximalPoint as ProximalPoint
    from hilbert.algorithms.papers.cq import CQ as CQ
    from hilbert.algorithms.papers.cq import AlternatingCQ as AlternatingCQ
    from hilbert.algorithms.papers.cq import AnchoredCQ as AnchoredCQ
    from hilbert.algorithms.papers.cq import InertialCQ as InertialCQ
    from hilbert.algorithms.papers.cq import PenaltyCQ as PenaltyCQ
    from hilbert.algorithms.papers.cq import SimultaneousCQ as SimultaneousCQ
    from hilbert.algorithms.papers.extragradient import Extragradient as Extragradient
    from hilbert.algorithms.papers.extragradient import (
        ProjectionContraction as ProjectionContraction,
    )
    from hilbert.algorithms.papers.extragradient import (
        SubgradientExtragradient as SubgradientExtragradient,
    )
    from hilbert.algorithms.papers.forward_backward import ForwardBackward as ForwardBackward
    from hilbert.algorithms.papers.forward_backward import (
        ForwardReflectedBackward as ForwardReflectedBackward,
    )
    from hilbert.algorithms.papers.forward_backward import Tseng as Tseng
    from hilbert.algorithms.papers.li_zhou_wang import ECCL as ECCL
    from hilbert.algorithms.papers.li_zhou_wang import (
        FixedPointPerturbation as FixedPointPerturbation,
    )
    from hilbert.algorithms.papers.li_zhou_wang import HalpernPerturbation as HalpernPerturbation
    from hilbert.algorithms.papers.li_zhou_wang import InternalPerturbation as InternalPerturbation
    from hilbert.algorithms.papers.li_zhou_wang import YuWang as YuWang
    from hilbert.algorithms.papers.zhao_he import ZhaoHeCyclic as ZhaoHeCyclic
    from hilbert.algorithms.papers.zhao_he import ZhaoHeParallel as ZhaoHeParallel
    from hilbert.algorithms.papers.zhao_wang_zhao import HybridPrimalDual as HybridPrimalDual
    from hilbert.algorithms.papers.zhao_wang_zhao import InertialPrimalDual as InertialPrimalDual
    from hilbert.algorithms.papers.zhao_wang_zhao import ReichTuyenTrang as ReichTuyenTrang
    from hilbert.algorithms.papers.zhao_wang_zhao import ThongHieu as ThongHieu
    from hilbert.algorithms.papers.zhou_tan_li import DongCQ as DongCQ
    from hilbert.algorithms.papers.zhou_tan_li import HalpernCQ as HalpernCQ
    from hilbert.algorithms.papers.zhou_tan_li import ViscosityCQ as ViscosityCQ
    from hilbert.algorithms.parts.line_searches import AdaptiveStep as AdaptiveStep
    from hilbert.algorithms.parts.line_searches import ArmijoStep as ArmijoStep
    from hilbert.algorithms.parts.step_sizes import DongStep as DongStep
    from hilbert.algorithms.parts.step_sizes import LiStep as LiStep
    from hilbert.algorithms.parts.step_sizes import LopezStep as LopezStep
    from hilbert.algorithms.parts.step_sizes import NormStep as NormStep
    from hilbert.algorithms.parts.step_sizes import ZhaoHeStep as ZhaoHeStep
    from hilbert.algorithms.parts.step_sizes import ZhouStep as ZhouStep
    from hilbert.algorithms.parts.steps import PenaltyGradient as PenaltyGradient
    from hilbert.algorithms.parts.steps import PrimalDual as PrimalDual
    from hilbert.algorithms.parts.steps import ProjectedGradient as ProjectedGradient
    from hilbert.algorithms.parts.steps import SweepStep as SweepStep
    from hilbert.algorithms.parts.sweeps import Cyclic as Cyclic
    from hilbert.algorithms.parts.sweeps import Parallel as Parallel
    from hilbert.algorithms.parts.sweeps import Sequential as Sequential
    from hilbert.algorithms.parts.sweeps import Strings as Strings
    from hilbert.algorithms.parts.wrappers import Chain as Chain
    from hilbert.algorithms.parts.wrappers import FullCycle as FullCycle
    from hilbert.algorithms.parts.wrappers import Halpern as Halpern
    from hilbert.algorithms.parts.wrappers import Haugazeau as Haugazeau
    from hilbert.algorithms.parts.wrappers import Inertial as Inertial
    from hilbert.algorithms.parts.wrappers import Mann as Mann
    from hilbert.algorithms.parts.wrappers import SteepestDescent as SteepestDescent
    from hilbert.algorithms.parts.wrappers import Viscosity as Viscosity

# Each name is loaded at its first use, since the default solver needs none of the papers.
_HOMES = {
    "AdaptiveStep": "parts.line_searches",
    "AlternatingCQ": "papers.cq",
    "AnchoredCQ": "papers.cq",
    "ArmijoStep": "parts.line_searches",
    "CQ": "papers.cq",
    "Chain": "parts.wrappers",
    "Cuts": "default",
    "Cyclic": "parts.sweeps",
    "DongCQ": "papers.zhou_tan_li",
    "DongStep": "parts.step_sizes",
    "DouglasRachford": "papers.backward",
    "Dykstra": "papers.backward",
    "ECCL": "papers.li_zhou_wang",
    "Extragradient": "papers.extragradient",
    "FixedPointPerturbation": "papers.li_zhou_wang",
    "ForwardBackward": "papers.forward_backward",
    "ForwardReflectedBackward": "papers.forward_backward",
    "FullCycle": "parts.wrappers",
    "Halpern": "parts.wrappers",
    "HalpernCQ": "papers.zhou_tan_li",
    "HalpernLiChen": "papers.anh_ha",
    "HalpernPerturbation": "papers.li_zhou_wang",
    "Haugazeau": "parts.wrappers",
    "HybridPrimalDual": "papers.zhao_wang_zhao",
    "Inertial": "parts.wrappers",
    "InertialCQ": "papers.cq",
    "InertialPrimalDual": "papers.zhao_wang_zhao",
    "InternalPerturbation": "papers.li_zhou_wang",
    "LiChen": "papers.anh_ha",
    "LiStep": "parts.step_sizes",
    "LopezStep": "parts.step_sizes",
    "Mann": "parts.wrappers",
    "Method": "base",
    "NormStep": "parts.step_sizes",
    "Parallel": "parts.sweeps",
    "PenaltyCQ": "papers.cq",
    "PenaltyGradient": "parts.steps",
    "Picard": "papers.backward",
    "PrimalDual": "parts.steps",
    "ProjectedGradient": "parts.steps",
    "ProjectionContraction": "papers.extragradient",
    "ProximalPoint": "papers.backward",
    "QuasiNewton": "default",
    "ReichTuyenTrang": "papers.zhao_wang_zhao",
    "Sequential": "parts.sweeps",
    "SimultaneousCQ": "papers.cq",
    "SteepestDescent": "parts.wrappers",
    "SteepestDescentStrings": "papers.anh_ha",
    "StringAveraging": "papers.anh_ha",
    "Strings": "parts.sweeps",
    "SubgradientExtragradient": "papers.extragradient",
    "SweepStep": "parts.steps",
    "ThongHieu": "papers.zhao_wang_zhao",
    "Tseng": "papers.forward_backward",
    "Viscosity": "parts.wrappers",
    "ViscosityCQ": "papers.zhou_tan_li",
    "YuWang": "papers.li_zhou_wang",
    "ZhaoHeCyclic": "papers.zhao_he",
    "ZhaoHeParallel": "papers.zhao_he",
    "ZhaoHeStep": "parts.step_sizes",
    "ZhouStep": "parts.step_sizes",
    "catalog": "listing",
}

if not _TYPE_CHECKING:
    __all__ = sorted(_HOMES)

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}", name=name)
        globals()[name] = getattr(_import_module(f"{__name__}.{_HOMES[name]}"), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return list(__all__)
