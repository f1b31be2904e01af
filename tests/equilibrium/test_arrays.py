import pytest

from equilibrium import arrays


def test_a_loop_is_compiled_even_with_nowhere_to_keep_it():
    # Numba finds no place for a function that has no file, just as for a read-only install.
    names = {}
    exec("def double(x): return 2 * x", names)
    arrays._say_uncached.cache_clear()
    with pytest.warns(UserWarning, match="NUMBA_CACHE_DIR"):
        double = arrays.compiled(names["double"])
    assert double(21) == 42
    assert double.signatures
