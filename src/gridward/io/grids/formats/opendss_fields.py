"""What is done with each property of OpenDSS's circuit elements, and with each option of "Set".

The engine folds line codes, geometries, wire data and transformer codes into the elements that use them.
"""

from gridward.io.grids.draft import Draft
from gridward.io.grids.fields import Fields
from gridward.io.grids.formats.opendss_circuit import Circuit

_SHAPES = dict.fromkeys(("yearly", "daily", "duty"), "")
# The study has its own threat, and holds branches to their normal rating.
_NEVER = "spectrum faultrate pctperm repair emergamps seasons ratings"


def _fields(used: str, cannot_matter: str, **reported: object) -> Fields:
    return Fields(f"{used} enabled like basefreq".split(), f"{cannot_matter} {_NEVER}".split(), reported)


# By the engine's name for the collection.
ELEMENTS = {
    "Vsources": _fields(
        "bus1 basekv pu phases mvasc3 mvasc1 x1r1 x0r0 isc3 isc1 r1 x1 r0 x0 z1 z0 z2 puz1 puz0 puz2 basemva "
        "model puzideal bus2",
        "angle frequency scantype",
        sequence="positive",
        **_SHAPES,
    ),
    "Lines": _fields(
        "bus1 bus2 linecode length phases r1 x1 r0 x0 c1 c0 b1 b0 rmatrix xmatrix cmatrix switch rg xg rho "
        "geometry units spacing wires earthmodel cncables tscables linetype normamps",
        "",
    ),
    "Transformers": _fields(
        "phases windings wdg bus conn kv kva tap %r buses conns kvs kvas taps xhl xht xlt xscarray x12 x13 x23 "
        "%loadloss %rs normhkva normamps maxtap mintap xfmrcode",
        "rneut xneut thermal n m flrise hsrise emerghkva sub subname numtaps ppm_antifloat bank xrconst leadlag "
        "wdgcurrents core rdcohms",
        **{"%noloadloss": 0.0, "%imag": 0.0},
    ),
    # One note says that the operator chooses the taps, whatever the control's settings.
    "RegControls": _fields(
        "transformer winding tapwinding tapnum",
        "vreg band ptratio ctprim r x bus delay reversible revvreg revband revr revx tapdelay debugtrace "
        "inversetime vlimit ptphase revthreshold revdelay revneutral eventlog remoteptratio reset ldc_z rev_z cogen "
        "maxtapchange",
    ),
    "Capacitors": _fields("bus1 bus2 phases kvar kv conn cmatrix cuf r xl harm numsteps states", "normamps"),
    "Reactors": _fields(
        "bus1 bus2 phases kvar kv conn rmatrix xmatrix parallel r x rp z1 z2 z0 z lmh",
        "rcurve lcurve normamps",
    ),
    "Loads": _fields(
        "phases bus1 kw pf kvar kva status xfkva allocationfactor kwh kwhdays cfactor",
        # Those that shape a load's response to voltage are covered by the note on "model".
        "kv conn rneut xneut class vminpu vmaxpu vlowpu %mean %stddev cvrwatts cvrvars cvrcurve zipv numcust "
        "%seriesrl puxharm xrharm",
        model=1.0,
        growth="",
        vminnorm=0.0,
        vminemerg=0.0,
        relweight=1.0,
        **_SHAPES,
    ),
    # The operator dispatches a generator, whatever its own control.
    "Generators": _fields(
        "phases bus1 kw pf kvar maxkvar",
        "kv model vminpu vmaxpu dispmode dispvalue conn status class vpu pvfactor forceon xd xdp xdpp h d "
        "usermodel userdata shaftmodel shaftdata dutystart debugtrace balanced xrdp fuelkwh %fuel %reserve refuel "
        "dynamiceq dynout minkvar kva mva",
        usefuel="no",
        **_SHAPES,
    ),
    "SwtControls": _fields("switchedobj switchedterm action normal state", "lock delay reset"),
}
# Those that opendss_script.py passes to the engine never arrive here.
OPTIONS = Fields(
    cannot_matter=str.split(
        "type element hour sec stepsize h random number time class object circuit editor tolerance maxiterations "
        "miniterations maxiter %mean %stddev ldcurve %growth genkw genpf capkvar addtype zonelock ueweight "
        "lossweight ueregs lossregs algorithm trapezoidal autobuslist controlmode tracecontrol defaultdaily "
        "defaultyearly pricesignal pricecurve terminal harmonics maxcontroliter bus keeplist reduceoption "
        "demandinterval diverbose casename markercode nodewidth log recorder overloadreport voltexceptionreport "
        "showexport numallociterations daisysize loadshapeclass querylog neglectloady registryupdate "
        "sampleenergymeters keepload zmag eventlogdefault showreports emergvminpu emergvmaxpu"
    ),
    reported={
        "mode": "snap",
        "year": 0.0,
        "genmult": 1.0,
        "loadmodel": "powerflow",
        "cktmodel": "multiphase",
        "frequency": 60.0,
        "%normal": 100.0,
        "seasonrating": "no",
        "allowduplicates": "no",
        "longlinecorrection": "no",
    },
)


def note_ignored(draft: Draft, circuit: Circuit) -> None:
    engine = circuit.engine
    for collection, fields in ELEMENTS.items():
        kind, names, columns = getattr(engine, collection), [], dict[str, list[object]]()
        for index, _ in enumerate(circuit.each(kind)):
            if not index:
                keys = map(str.lower, engine.CktElement.AllPropertyNames())
                columns = {key: [] for key in keys if key not in (*fields.used, *fields.cannot_matter)}
            if engine.CktElement.Enabled():
                names.append(kind.Name())
                for key, values in columns.items():
                    values.append(_value(circuit.text(key)))
        fields.note_ignored(draft, collection, names, columns)
    for key, (where, text) in circuit.script.options.items():
        if "mark" not in key:  # of plots
            value = _value(text.lower().replace("snapshot", "snap").replace("false", "no"))
            OPTIONS.note_ignored(draft, "the script", [where], {key: [value]})


def _value(text: str) -> object:
    try:
        return float(text)
    except ValueError:
        return text.lower()
