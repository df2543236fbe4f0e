"""Numba's kernels as plain Python, which checks every index and shows in the coverage."""


def interpret(monkeypatch, module):
    for name, value in list(vars(module).items()):
        if hasattr(value, "py_func"):
            monkeypatch.setattr(module, name, value.py_func)
