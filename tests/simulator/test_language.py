import textwrap
from ast import literal_eval

import pytest

from holter.simulator.board import Board
from holter.simulator.circuitpython.dialect import missing_imports
from holter.simulator.errors import FirmwareCrash
from tests.simulator.programs import board_with, finish, planted, printed_by

ORDINARY = """
    class Base:
        size = [n * 2 for n in range(3)]
        def add(self, value: "Undefined" = 2, *rest, **named) -> int:
            return value + len(rest) + len(named)
    class Thing(Base):
        def __init__(self):
            self.items = self.alias = [1]
        def add(self, value):
            self.items += [value]
            return super().add(value, 1, k=2)
    def counter():
        total = 0
        def bump():
            nonlocal total
            total += 1 << 40
            return total
        return bump
    def evens(limit):
        n = 0
        while n < limit:
            n += 1
            if n % 2:
                continue
            yield n
        else:
            yield "end"
    def main():
        thing, bump = Thing(), counter()
        a, b = 1, 2
        a, b = b, a + b
        cells = [0, 0]
        cells[thing.add(-2)] += 5
        try:
            {}["key"]
        except KeyError:
            cells[1] -= (lambda x: x * 3)(a)
        finally:
            text = f"{a:>{b}}" + "%s" % ({1, 2} - {1},)
        print([thing.alias, bump() + bump(), list(evens(5)), cells, text, Base.size[1:], 7 / 2])
    main()
"""


def test_instrumented_code_means_what_it_meant():
    expected = []
    exec(textwrap.dedent(ORDINARY), {"print": expected.append})
    assert printed_by(ORDINARY) == literal_eval(repr(expected))


def allocations_of(statement):
    program = f"""
        import gc, struct, time
        class Thing:
            count = 1 << 29
            def method(self): pass
        def loop(thing, view, buffer, items, n):
            gc.disable()
            {statement}
            gc.enable()
        loop(Thing(), memoryview(b"abcd"), bytearray(8), [1], 1 << 29)
    """
    with board_with(program) as board:
        finish(board)
        return list(board.heap.loop_allocations)


@pytest.mark.parametrize(
    ("statement", "what"),
    [
        ("x = (n, n)", "tuple"),
        ("x, y, z = n, n, n", "tuple"),
        ("x = [n]", "list"),
        ("x = view[1:3]", "memoryview"),
        ("x = f'{n}'", "str"),
        ("x = thing.method", "bound method"),
        ("items.append(n)", "growth"),
        ("x = bytes(4)", "bytes"),
        ("x = struct.unpack_from('<H', buffer)", "tuple"),
        ("for x in enumerate(items): pass", "enumerate"),
        ("x = n + n", "integer beyond 31 bits"),
        ("x = (n << 2) & 255", "integer beyond 31 bits"),
        ("x = -n - n - 1", "integer beyond 31 bits"),
        ("thing.count *= 2", "integer beyond 31 bits"),
        ("x = n & 0xFFFFFFFF", "integer beyond 31 bits"),
        ("x = time.monotonic_ns()", "integer beyond 31 bits"),
    ],
)
def test_an_allocation_is_named_with_its_line(statement, what):
    assert allocations_of(statement) == [f"code.py:8 {what}"]


@pytest.mark.parametrize(
    "statement",
    [
        "x = n + (n - 1); y = -n - n",
        "x, y = n, items",
        "x = n * 0.5",
        "thing.method()",
        "buffer[0:4] = view",
        "struct.pack_into('<H', buffer, 0, 7)",
        "for x in range(3): y = x in (1, 2)",
    ],
)
def test_what_the_board_does_without_the_heap_is_not_counted(statement):
    assert allocations_of(statement) == []


def test_garbage_brings_on_collections_that_take_milliseconds():
    program = """
        import time
        kept, longest = [bytearray(1000) for _ in range(50)], 0
        now = time.monotonic_ns()
        for _ in range(8000):
            before, now = now, time.monotonic_ns()
            longest = max(longest, now - before)
        print(longest)
    """
    with board_with(program) as board:
        (longest_ns,) = finish(board)
        assert board.heap.collections >= 2
        assert 4e6 < longest_ns < 7e6


@pytest.mark.parametrize(
    ("program", "error"),
    [
        ("kept = []\nfor _ in range(40): kept.append(bytearray(4096))", "MemoryError"),
        ("import gc\ngc.disable()\nfor n in range(20000): x = [n]", "MemoryError"),
        ("import typing", "ImportError"),
        ("import hashlib", "ImportError"),
        ("import struct\nstruct.Struct", "AttributeError"),
        ("FileNotFoundError", "NameError"),
        ("match 1:\n case 1: pass", "SyntaxError"),
        ("x = [*(1, 2), 3]", "SyntaxError"),
        ("def f(a, /): pass", "SyntaxError"),
        ("open('/notes.txt', 'w')", "EROFS"),
        ("import board, digitalio\nfor _ in 1, 2: digitalio.DigitalInOut(board.D5)", "D5 in use"),
    ],
)
def test_what_fails_on_the_board_fails_here(program, error):
    with pytest.raises(FirmwareCrash, match=error):
        printed_by(program)


def test_the_installed_tree_imports_only_what_the_board_has():
    assert missing_imports(Board().drive) == []


def test_an_import_that_never_runs_is_found_all_the_same():
    fault = planted("safemode.py", "\ndef rarely():\n    from itertools import chain\n")
    (finding,) = missing_imports(Board(drive=fault).drive)
    assert finding.startswith("safemode.py:") and finding.endswith(" itertools")
