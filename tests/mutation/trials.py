"""Running the tests against one mutant, in a fork of a process that has already collected and run them."""

import gc
import mmap
import os
import signal
import sys
import time
from collections import Counter, defaultdict
from functools import cache, lru_cache, partial
from importlib import import_module
from importlib.machinery import SourceFileLoader
from pathlib import Path
from types import CodeType, FunctionType

import hypothesis
import pytest
from _pytest.runner import runtestprotocol
from coverage import Coverage

from tests.mutation.mutants import Mutant

SURVIVED, KILLED, NEEDS_IMPORT = 0, 1, 2
_IMPORT = "import"
# A property test draws at most this many examples, besides those that it lists.
_EXAMPLES = 20
_CACHED = type(cache(print))
_OPTIONS = ["-q", "--assert=plain", "--capture=sys", "-p", "no:cacheprovider", "-p", "no:xdist"]


class BaselineError(Exception):
    """The tests do not pass without a mutant, so their failing would prove nothing."""


class Session:
    """A pytest plugin that hands the collected tests to a function, in place of running them."""

    def __init__(self, work):
        self.work = work

    def run(self, tests):
        return pytest.main([*_OPTIONS, "--no-summary", *tests], plugins=[self])

    def pytest_collection(self):
        # Shrinking a failure would only delay the verdict.
        phases = [hypothesis.Phase.explicit, hypothesis.Phase.generate]
        hypothesis.settings.register_profile("mutation", hypothesis.settings.default, phases=phases)
        hypothesis.settings.load_profile("mutation")

    def pytest_itemcollected(self, item):
        test = getattr(item, "function", None)
        if (own := getattr(test, "_hypothesis_internal_use_settings", None)) and own.max_examples > _EXAMPLES:
            test._hypothesis_internal_use_settings = hypothesis.settings(own, max_examples=_EXAMPLES)

    def pytest_runtestloop(self, session):
        if not session.testsfailed:
            self.work({item.nodeid: item for item in session.items})
        return True


class Trials:
    """Learns which tests reach each line of a package, then tries mutants against those tests."""

    def __init__(self, folder, tests):
        self.tests = tests
        self.seconds = {}
        self.reaching = defaultdict(set)
        self.kills = Counter()
        self.running = memoryview(mmap.mmap(-1, 8)).cast("q")
        self.coverage = Coverage(data_file=None, config_file=False, include=[f"{folder}/*"])
        self.coverage.start()
        self.coverage.switch_context(_IMPORT)
        for path in sorted(folder.rglob("*.py")):
            if Path(import_module(_module(path)).__file__) != path:
                raise BaselineError(f"{_module(path)} was not imported from the copy of the checkout.")

    def learn(self, items):
        self.items, self.names = items, list(items)
        for name, item in items.items():
            self.coverage.switch_context(name)
            _forget()
            start, scope = time.process_time(), dict(item.dtest.globs) if hasattr(item, "dtest") else None
            for report in runtestprotocol(item, log=False):
                if report.failed:
                    raise BaselineError(f"{name} fails with no mutant.\n{report.longreprtext}")
            self.seconds[name] = time.process_time() - start
            if scope:
                item.dtest.globs = scope
        self.coverage.stop()
        _forget()
        data = self.coverage.get_data()
        self.functions = defaultdict(list)
        gc.unfreeze()  # The tests freeze what they have imported, which would hide it from this search.
        for function in gc.get_objects():
            if isinstance(function, FunctionType):
                self.functions[function.__code__.co_filename].append(function)
        for file in data.measured_files():
            for line, names in data.contexts_by_lineno(file).items():
                self.reaching[file, line].update(names)
        gc.freeze()

    def control(self, path):
        """Both ways of trying a mutant must let the unchanged source live."""
        unchanged = Mutant(path, path.read_text("utf-8"), range(0), None)
        for way in (self._patched, self._imported):
            if self._forked(way, unchanged, self.names) != SURVIVED:
                raise BaselineError(f"{self.names[self.running[0]]} fails when it is run a second time.")

    def is_killed(self, mutant, prefix=""):
        """By any of the tests whose ids begin with `prefix`."""
        chosen = [name for name in self.names if name.startswith(prefix)]
        reaching = set().union(*(self.reaching[str(mutant.path), line] for line in mutant.lines))
        at_import = _IMPORT in reaching or not mutant.function
        names = reaching & set(chosen)
        verdict = self._forked(self._patched, mutant, names) if names and mutant.function else SURVIVED
        if verdict == NEEDS_IMPORT or (verdict == SURVIVED and at_import):
            # Collecting every test is slow, and the last file alone kills most mutants.
            for tests in ([prefix.partition("::")[0]],) if prefix else (self.tests[-1:], self.tests):
                way = partial(self._imported, tests=tests)
                if (verdict := self._forked(way, mutant, chosen if at_import else names)) != SURVIVED:
                    break
        return verdict != SURVIVED

    def _forked(self, way, mutant, names):
        places = [(mutant.path, mutant.lines.start), (mutant.path, mutant.function), mutant.path]
        # A test that killed a neighbour is the likeliest to kill this mutant.
        order = sorted(names, key=lambda n: ([-self.kills[p, n] for p in places], self.seconds[n], n))
        self.running[0] = -1
        sys.stdout.flush()
        if not (child := os.fork()):
            try:
                for stream in (1, 2):
                    os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
                signal.setitimer(signal.ITIMER_PROF, 30)
                way(mutant, order)
            finally:
                os._exit(KILLED)
        verdict = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        if verdict != SURVIVED and self.running[0] >= 0:
            self.kills.update((place, self.names[self.running[0]]) for place in places)
        return verdict

    def _patched(self, mutant, order):
        """Give the live functions their mutated code, which takes no import."""
        codes = list(_codes(compile(mutant.source, mutant.path, "exec")))
        for function in self.functions[str(mutant.path)]:
            if mutant.function == function.__code__.co_name:
                same = [code for code in codes if code.co_qualname == function.__code__.co_qualname]
                if [code.co_freevars for code in same] != [function.__code__.co_freevars]:
                    os._exit(NEEDS_IMPORT)
                function.__code__ = same[0]
        self._run(self.items, order)

    def _imported(self, mutant, order, tests=None):
        """Import the product and the tests afresh, with the mutated source in place of the file's."""
        for name in list(sys.modules):
            if name.split(".")[0] in ("psc220", "tests", "conftest"):
                del sys.modules[name]
        read, code = SourceFileLoader.get_code, compile(mutant.source, mutant.path, "exec")
        SourceFileLoader.get_code = lambda loader, name: (
            code if loader.path == str(mutant.path) else read(loader, name)
        )
        import_module(_module(mutant.path))
        Session(lambda items: self._run(items, [n for n in order if n in items])).run(tests or self.tests)

    def _run(self, items, order):
        next(iter(items.values())).config.pluginmanager.register(_StopAtFailure())
        for name, following in zip(order, [*order[1:], None], strict=False):
            self.running[0] = self.names.index(name)
            signal.setitimer(signal.ITIMER_PROF, 10 * self.seconds[name] + 2)
            runtestprotocol(items[name], log=False, nextitem=items.get(following))
        os._exit(SURVIVED)


class _StopAtFailure:
    """Ends the process before pytest spends time on a traceback."""

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtest_makereport(self, call):
        if call.excinfo and not call.excinfo.errisinstance(pytest.skip.Exception):
            os._exit(KILLED)


def _module(path):
    names = path.with_suffix("").parts
    return ".".join(names[len(names) - names[::-1].index("reference") :]).removesuffix(".__init__")


def _codes(code):
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes(constant)


def _forget():
    """Empty the caches, in which an unmutated answer could hide."""
    for function in _cached_functions(len(sys.modules)):
        function.cache_clear()


@lru_cache(maxsize=1)
def _cached_functions(_modules_loaded):
    """Sought again only after an import. Those below the tariff hold no answer that a mutant could change."""
    modules = [module for name, module in list(sys.modules.items()) if name.startswith(("psc220", "tests"))]
    values = [value for module in modules if module.__name__ != __name__ for value in vars(module).values()]
    values += [member for kind in values if isinstance(kind, type) for member in vars(kind).values()]
    functions = [
        value.__func__ if isinstance(value, classmethod | staticmethod) else value for value in values
    ]
    return {
        function
        for function in functions
        if isinstance(function, _CACHED)
        and not function.__module__.startswith(("psc220.core", "psc220.spec"))
    }
