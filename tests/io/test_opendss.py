"""What real OpenDSS scripts hold beyond a plain three-phase feeder."""

from pathlib import Path

import numpy as np
import opendssdirect
import pytest

from gridward.errors import InputError
from gridward.feeders.inputs import stored_feeder
from gridward.io.feeders.read import read_feeder
from gridward.io.grids.formats.opendss_fields import ELEMENTS
from gridward.io.grids.read import read_draft
from gridward.pipeline.jobs import Jobs
from gridward.pipeline.stages import run_stage
from gridward.pipeline.study_file import load_study

HEAD = "Clear\nNew Circuit.t basekv=12.47 bus1=s MVAsc3=1e6 MVAsc1=1e6\n"
LINE = "New Line.a bus1=s bus2=m length=1 units=km\n"
LOAD = "New Load.m bus1=m kv=12.47 kw=100 pf=1\n"
WIRE = "rac=0.3 runits=km gmrac=0.5 gmrunits=cm diam=1.5 radunits=cm"
STRANDS = "k=13 diastrand=0.16 gmrstrand=0.06 rstrand=9"
CABLE = f"New CNData.cn {WIRE} {STRANDS} epsr=2.3 inslayer=0.5 diains=2.7 diacable=3.2"


@pytest.fixture
def read(tmp_path):
    def feeder(text):
        (tmp_path / "m.dss").write_text(HEAD + text)
        return read_feeder("m.dss", tmp_path)

    return feeder


def lines(*paths):
    """Each is two terminals and a length in km."""
    return "".join(
        f"New Line.l{place} phases={start.count('.')} bus1={start} bus2={end} length={km} units=km\n"
        for place, (start, end, km) in enumerate(map(str.split, paths))
    )


def load(terminal, kw):
    return f"New Load.l{kw} phases={terminal.count('.')} bus1={terminal} kv=7.2 kw={kw} pf=1\n"


def kw_lost(feeder, *down):
    tops = feeder.islands(feeder.grid.branch(name, "") for name in down)
    return pytest.approx(1000 * feeder.load_mw[tops != feeder.substations[0].bus].sum())


def noted(feeder, words):
    return next((note for note in feeder.notes if words in note), "")


def test_stray_nul_is_a_blank(read):
    assert read(LINE + "~ enabled=y\0\n" + LOAD).load_mw.sum() == pytest.approx(0.1)
    with pytest.raises(InputError, match="not a text file"):
        read("\x01\0\0" * 5 + "x")


@pytest.mark.parametrize("trace", ["debugtrace=yes", "deb=y", "tapdelay=2 yes"])
def test_debug_trace_leaves_the_users_folder_alone(read, tmp_path, monkeypatch, trace):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "REG_keeper.csv").write_text("mine")
    read(
        f"Set datapath={tmp_path}\nNew Transformer.r buses=(s m) kvs=(12.47 12.47)\n"
        f"New RegControl.keeper transformer=r winding=2 {trace}\n{LOAD}"
    )
    assert {file.name for file in tmp_path.iterdir()} == {"m.dss", "REG_keeper.csv"}
    assert (tmp_path / "REG_keeper.csv").read_text() == "mine"
    assert Path.cwd() == tmp_path


MEETING = ("s.1 north.1 1", "north.1 pole.1 1", "s.2 south.2 1", "south.2 pole.2 1")


def test_phases_that_meet_at_a_bus_keep_their_own_paths(read):
    loads = load("pole.1", 30) + load("pole.2", 20) + load("end.1.2", 8)
    feeder = read(lines(*MEETING, "pole.1.2 end.1.2 1") + loads)
    assert (kw_lost(feeder), kw_lost(feeder, "s-north"), kw_lost(feeder, "s-south")) == (0, 34, 24)
    assert noted(feeder, "fail apart").endswith("l4")


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("New Transformer.t phases=1 buses=(pole.1.2 x.1) kvs=(12.47 0.24)", "Transformer.t: its phases"),
        (
            "New Line.x0 phases=2 bus1=pole.1.2 bus2=b0.1.2\n"
            + "".join(f"New Line.x{n + 1} phases=2 bus1=b{n}.1.2 bus2=b{n + 1}.1.2\n" for n in range(10)),
            "11 lines carry phases",
        ),
    ],
)
def test_phases_that_cannot_be_kept_apart_are_refused(read, more, message):
    with pytest.raises(InputError, match=message):
        read(lines(*MEETING) + more)


def test_load_on_a_dead_phase_is_not_served(read):
    assert kw_lost(read(lines("s.1 m.1 1") + load("m.1", 30) + load("m.2", 20))) == 20


def test_single_phase_loop_is_opened_where_the_current_is_least(read):
    ring = lines("s.1 a.1 1", "a.1 b.1 1", "b.1 c.1 1", "c.1 s.1 1")
    feeder = read(ring + load("a.1", 90) + load("b.1", 10) + load("c.1", 70))
    assert "a-b" in noted(feeder, "close a loop")
    assert (kw_lost(feeder), kw_lost(feeder, "c-s")) == (0, 80)


@pytest.mark.parametrize(
    ("before", "line", "build"),
    [
        ("", "length=1 units=km", "overhead"),
        ("", "length=1 units=km linetype=ug", "underground"),
        ("", "length=0.001 r1=1 x1=1", "equipment"),
        ("", "r1=1e-8 x1=1e-8 r0=1e-8 x0=1e-8", "equipment"),
        ("", "r1=0.1 x1=0.1 length=300 units=ft", "overhead"),
        ("New Linecode.busbar units=km", "linecode=busbar length=0.01", "equipment"),
        ("New Linecode.busbar units=km", "linecode=busbar length=1", "overhead"),
        ("New Linecode.UG_1/0 units=km", "linecode=UG_1/0", "underground"),
        ("New Linecode.slug units=km", "linecode=slug", "overhead"),
        ("New Linecode.c units=m", "linecode=c length=50", "overhead"),
        ("New Linecode.c units=kft c1=34 c0=34", "linecode=c", "underground"),
        ("New Linecode.c units=kft c1=34 c0=34", "linecode=c length=90 units=m", "underground"),
        ("New Linecode.c units=mi c1=18 c0=18", "linecode=c length=5 units=km", "overhead"),
        ("New Linecode.c units=kft c1=34 c0=34 linetype=oh", "linecode=c", "overhead"),
        ("New Linecode.c units=kft linetype=ug", "linecode=c", "underground"),
        (
            f"{CABLE}\nNew LineGeometry.g nconds=1 nphases=1 cond=1 cncable=cn x=0 h=1 units=m",
            "phases=1 geometry=g length=1 units=km",
            "underground",
        ),
        (
            f"{CABLE}\nNew LineSpacing.p nconds=1 nphases=1 x=[0] h=[1] units=m",
            "phases=1 spacing=p cncables=[cn] length=1 units=km",
            "underground",
        ),
        (
            f"New WireData.w {WIRE}\nNew LineGeometry.g nconds=1 nphases=1 cond=1 wire=w x=0 h=9 units=m",
            "phases=1 geometry=g length=1 units=km",
            "overhead",
        ),
    ],
)
def test_build_is_inferred(read, before, line, build):
    assert read(f"{before}\nNew Line.a bus1=s bus2=m {line}\n{LOAD}").lines.builds == (build,)


def test_unit_before_the_impedance_still_measures_the_line(read):
    assert read("New Line.a bus1=s bus2=m length=2 units=kft r1=0.1 x1=0.1").lines.length_km == [0.6096]


def test_study_lists_cables(read, tmp_path):
    feeder = read(LINE + "New Line.b bus1=m bus2=e length=1 units=km\nNew Line.c bus1=e bus2=f switch=y")
    file = tmp_path / "params.yaml"
    file.write_text("study: feeder-storm\ngrid: {source: m.dss, underground: [e-m]}")
    run_stage(file, "network")
    jobs = Jobs(load_study(file))
    buried = stored_feeder(jobs, *jobs.of_stage("plan"))
    assert buried.lines.builds == ("overhead", "underground", "equipment")
    assert noted(buried, "study lists").endswith("m-e")
    for name in ("e-f", "s-f"):
        with pytest.raises(InputError, match=f"key: .*{name}"):
            feeder.with_underground([name], "key")


@pytest.mark.parametrize(
    ("shunt", "kvar", "kw"),
    [
        ("Capacitor.c kv=12.47 kvar=600", 600, 100),
        ("Capacitor.c kv=12.47 kvar=600 conn=delta", 600, 100),
        ("Capacitor.c kv=24.94 kvar=600", 150, 100),
        ("Capacitor.c kv=12.47 numsteps=2 kvar=[200 400] states=[1 0]", 200, 100),
        ("Reactor.c r=1555.009 x=0", 0, 200),
    ],
)
def test_shunt_counts_for_what_it_draws(read, shunt, kvar, kw):
    feeder = read(f"{LINE}{LOAD}New {shunt.replace('.c ', '.c bus1=m ')}")
    assert (feeder.capacitor_mvar.sum(), feeder.load_mw.sum()) == pytest.approx((kvar / 1e3, kw / 1e3))


@pytest.mark.parametrize(
    "opening",
    [
        "New SwtControl.x switchedobj=Line.a action=open",
        "New SwtControl.x switchedobj=Line.a state=open",
        "New SwtControl.x switchedobj=Line.a normal=open",
        "New SwtControl.x switchedobj=Line.a normal=open state=closed",
        "New Fuse.x monitoredobj=Line.a state=[open open open]",
        "New Recloser.x monitoredobj=Line.a state=open",
        "New Relay.x monitoredobj=Line.a state=open",
        "New Relay.x monitoredobj=Line.a",
    ],
)
def test_switching_devices_open_what_the_engine_opens(read, opening):
    engine, text = opendssdirect.NewContext(), f"{LINE}{LOAD}{opening}\n"
    engine.Text.Commands(f"{HEAD}{text}Solve")
    assert kw_lost(read(text)) == round(100 + engine.Circuit.TotalPower()[0])


@pytest.mark.parametrize(("action", "kw"), [("open", 100), ("close", 0)])
def test_fuse_action_is_followed_without_crashing_the_engine(read, action, kw):
    assert kw_lost(read(f"{LINE}{LOAD}New Fuse.x monitoredobj=Line.a action={action}")) == kw


@pytest.mark.parametrize("opening", ["Open Line.a 1", "Disable Line.a"])
def test_open_line_keeps_its_impedance(read, tmp_path, opening):
    closed = read(LINE).lines
    read(LINE + opening)
    wire = read_draft("m.dss", tmp_path, as_feeder=True).branches[0].wire
    assert np.r_[closed.resistance_pu, closed.reactance_pu] == pytest.approx(
        [wire.resistance_pu, wire.reactance_pu]
    )


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ("~ mod=2", '"model" is not modelled, but is set in Loads (1): m'),
        ("New Generator.g bus1=m usefuel=yes", '"usefuel"'),
        ("Set year=5", '"year"'),
        ("New PVSystem.roof bus1=m", '"pvsystem", left out (1): roof'),
        ("Line.a.normamps=1", "rated below the load that they feed"),
    ],
)
def test_what_changes_the_answer_is_noted(read, more, words):
    assert noted(read(LINE + LOAD + more), words)


def test_plain_script_has_no_note_on_properties(read):
    more = "New Generator.g bus1=m\nNew Transformer.t buses=(m x)\nSet mode=snapshot maxiterations=30"
    assert not noted(read(LINE + LOAD + more), "is not modelled")


def test_every_property_of_the_engine_is_in_a_list():
    engine = opendssdirect.NewContext()
    engine.Text.Commands(
        f"{HEAD}{LINE}{LOAD}New Generator.g\nNew Transformer.t\nNew RegControl.r transformer=t\n"
        "New Capacitor.c\nNew Reactor.r\nNew SwtControl.s switchedobj=Line.a"
    )
    for collection, fields in ELEMENTS.items():
        getattr(engine, collection).First()
        known = {*fields.used, *fields.cannot_matter, *fields.reported}
        assert set(map(str.lower, engine.CktElement.AllPropertyNames())) <= known
