"""What LLVM does with a kernel's code."""

from typing import Any

from llvmlite import binding as llvm
from numba.core.codegen import JITCodeLibrary

# llvmlite before 0.45 cannot build these pipelines, and gets Numba's own.
_HAS_PASSES = (
    hasattr(getattr(llvm, "ModulePassManager", None), "add_sroa_pass") and llvm.llvm_version_info[0] > 15
)


class KernelLibrary(JITCodeLibrary):
    """Code that is optimised once, as a whole. Numba would also do each function, and the whole twice."""

    def _optimize_functions(self, module: Any) -> None:
        if not _HAS_PASSES:
            super()._optimize_functions(module)
            return
        module.data_layout = self.codegen._data_layout
        passes = llvm.create_new_module_pass_manager()
        passes.add_sroa_pass()
        passes.add_simplify_cfg_pass()
        passes.run(module, self._pass_builder())

    def _optimize_final_module(self) -> None:
        if not _HAS_PASSES:
            super()._optimize_final_module()
            return
        builder = self._pass_builder()
        passes = builder.getModulePassManager()
        passes.add_refprune_pass()
        passes.run(self._final_module, builder)

    def _pass_builder(self) -> Any:
        options = llvm.create_pipeline_tuning_options(speed_level=2)
        # Unrolling what is left of vectorised loops makes much code and no speed.
        options.loop_vectorization, options.slp_vectorization, options.loop_unrolling = True, False, False
        return llvm.create_pass_builder(self.codegen._tm, options)


class LinkedLibrary(KernelLibrary):
    """Code that is optimised and made executable only as a part of its callers."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True
