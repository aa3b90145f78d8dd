"""Tables in which each sample has several columns, under the headers that the field's tools write."""

import numpy as np
import pandas as pd
import pytest

from cureda.io import ChoiceNeeded, Upload
from cureda.io.options import from_format_1

COUNT = 30
SAMPLES = ["ctl_1", "ctl_2", "trt_1", "trt_2"]
LABELS = [f"Q{number:04}" for number in range(COUNT)]


def numbers(name):
    """Values that suit a column's name, and differ from those of every other name."""
    random, name = np.random.default_rng(list(name.encode())), name.lower()
    if any(word in name for word in ("pval", "prob", "beta", "fdr")):
        return random.random(COUNT).round(4)
    if any(word in name for word in ("pkm", "pm", "conf", "cov", "fc", "ratio", "norm", "foo")):
        return random.gamma(2, 10, COUNT).round(3)
    if any(word in name for word in ("intens", "abund", "baq", "quantity", ".raw")):
        return random.integers(10**6, 10**9, COUNT) * (random.random(COUNT) > 0.2)
    return random.integers(1, 12 if any(word in name for word in ("pep", "psm", "seq")) else 5000, COUNT)


def spread(template):
    return [template.format(sample) for sample in SAMPLES]


def tsv(corner, *templates):
    names = [name for template in templates for name in dict.fromkeys(spread(template))]
    frame = pd.DataFrame({corner: LABELS, **{name: numbers(name) for name in names}})
    return frame.to_csv(index=False, sep="\t")


# The corner, the family to take, and the other columns.
TABLES = {
    "counts and CPM": ("gene", "{}", "{}_CPM"),
    "counts last": ("gene_id", "{}_count", "{}_fpkm", "{}_TPM"),
    "prefixes": ("id", "Count.{}", "FPKM.{}"),
    "camel case": ("id", "{}RawCounts", "{}NormCounts"),
    "brackets": ("id", "{} (read count)", "{} (TPM)"),
    "attached": ("Gene", "{}", "log2CPM_{}"),
    "Cuffdiff": ("tracking_id", "{}_FPKM", "{}_conf_lo", "{}_conf_hi", "length", "coverage"),
    "Cufflinks": ("tracking_id", "{}_FPKM", "{}_FPKM_conf_lo", "{}_FPKM_conf_hi"),
    "Ballgown": ("t_name", "FPKM.{}", "cov.{}", "num_exons"),
    "tximport": ("", "counts.{}", "abundance.{}", "length.{}"),
    "GenomeStudio": ("PROBE_ID", "{}.AVG_Signal", "{}.Detection Pval", "{}.BEAD_STDERR", "{}.Avg_NBEADS"),
    "methylation": ("TargetID", "{}.AVG_Beta", "{}.Intensity", "{}.Signal_A", "{}.Signal_B"),
    "standard errors": ("gene", "{}", "{}_SE"),
    "FragPipe": (
        "Protein ID",
        "{} MaxLFQ Intensity",
        "{} Intensity",
        "{} Spectral Count",
        "{} Unique Spectral Count",
        "{} MaxLFQ Unique Intensity",
        "Protein Length",
        "Combined Total Peptides",
        "Protein Probability",
    ),
    "MaxQuant without LFQ": ("Protein IDs", "Intensity {}", "Intensity", "iBAQ {}", "Peptides {}", "Score"),
    "MaxQuant in R": (
        "Protein.IDs",
        "LFQ.intensity.{}",
        "Intensity.{}",
        "MS.MS.count.{}",
        "Razor...unique.peptides.{}",
    ),
    "TMT": (
        "Protein IDs",
        "Reporter intensity corrected {}",
        "Reporter intensity {}",
        "Reporter intensity count {}",
    ),
    "SILAC": (
        "Protein IDs",
        "Ratio H/L normalized {}",
        "Ratio H/L {}",
        "Ratio H/L count {}",
        "Intensity {}",
        "Intensity L {}",
        "Intensity H {}",
    ),
    "Proteome Discoverer": (
        "Accession",
        "Abundances (Normalized): F1: {}",
        "Abundance: F1: {}",
        "Abundances Count: F1: {}",
        "# PSMs",
        "MW [kDa]",
    ),
    "Spectronaut": (
        "PG.ProteinGroups",
        "[1] {}.raw.PG.Quantity",
        "[1] {}.raw.PG.IBAQ",
        "[1] {}.raw.PG.NrOfPrecursorsIdentified",
    ),
    "DIA-NN": ("Protein.Group", "D:\\runs\\{}.raw", "N.Sequences", "N.Proteotypic.Sequences"),
    "TMT-Integrator": ("Gene", "{}", "NumberPSM", "MaxPepProb", "ReferenceIntensity"),
    "peaks": ("PeakID", "{}", "Start", "End", "Peak Score", "Distance to TSS"),
    "comparisons": ("gene", "{}", "a_vs_b_logFC", "a_vs_c_logFC", "a_vs_b_FDR", "a_vs_c_FDR"),
    "group means": ("gene", "{}", "ctl_FPKM", "trt_FPKM"),
}


@pytest.mark.parametrize("tool", TABLES)
@pytest.mark.parametrize("is_first", [True, False])
def test_evident_quantity_is_taken(tool, is_first, reread, check):
    corner, wanted, *others = TABLES[tool]
    table = reread(tsv(corner, *([wanted, *others] if is_first else [*others, wanted])))
    check(table, np.transpose([numbers(name) for name in spread(wanted)]), LABELS, spread(wanted))


@pytest.mark.parametrize(
    "names",
    [
        "WT_0h WT_6h KO_0h KO_6h",
        "p1_tumour p1_normal p2_tumour p2_normal",
        "alpha_1 alpha_2 beta_1 beta_2",
        "expr_1 expr_2 ctrl_1 ctrl_2",
        "norm_count_1 norm_count_2 tumour_count_1 tumour_count_2",
        "WT_high_count WT_low_count KO_high_count KO_low_count",
        "WT_SD_count KO_SD_count WT_RS_count KO_RS_count",
        "total_counts_a total_counts_b polysome_counts_a polysome_counts_b",
        "s1_count s2_count s3 s4",
        "SD CV SE control",
        "WT KO DKO KO_count",
    ],
)
def test_design_is_not_mistaken_for_quantities(names, reread, check):
    counts = {name: numbers(f"sample {position}") for position, name in enumerate(names.split())}
    check(reread(pd.DataFrame({"gene": LABELS, **counts}).to_csv(index=False)), cols=counts)


@pytest.mark.parametrize("corner", ["patient", "name", ""])
def test_measurements_of_samples_are_all_kept(corner, reread, check):
    names = ["red_count", "white_count", "age", "colour_intensity", "maths_score", "reading_score", "TPM1"]
    names += ["hp", "hp_rpm", "torque", "torque_rpm", "year", "price", "doors", "seats"]
    check(reread(tsv(corner, *names)), cols=names)


def test_quantity_can_be_switched(reread, check):
    text = tsv("gene", "{}", "{} CPM", "{} TPM")
    table = reread(text)
    assert table.about.reading["choices"]["quantity"] == ["CPM", "TPM", "plain", "all"]
    check(table, note="set the option quantity")
    # Also from a saved reading, which gives every option.
    switched = reread(text, **{**table.about.reading, "quantity": "tpm"})
    check(switched, cols=spread("{} TPM"))
    assert switched.col_meta["sample"].tolist() == SAMPLES
    assert reread(text, quantity="all").shape == (COUNT, 12)
    with pytest.raises(ChoiceNeeded, match="no quantity 'FPKM'"):
        reread(text, quantity="FPKM")


def test_whoever_chose_the_annotations_in_format_1_gets_all_the_rest(reread):
    options = from_format_1({"annotation_columns": ["ctl_1"]})
    assert reread(tsv("gene", "{}", "{} CPM"), **options).shape == (COUNT, 7)


@pytest.mark.parametrize(
    "templates", [("{} foo", "{} bar"), ("{} Methylated signal", "{} Unmethylated signal")]
)
def test_quantities_with_equal_claims_are_asked_about(templates, reread, check):
    with pytest.raises(ChoiceNeeded) as caught:
        reread(text := tsv("probe", *templates))
    assert caught.value.option == "quantity"
    check(reread(text, quantity=caught.value.choices[1]), cols=spread(templates[1]))


def test_quantity_that_was_not_computed_is_passed_over(reread, check):
    frame = pd.DataFrame({"Protein": LABELS} | dict.fromkeys(spread("{} Intensity"), 0))
    counts = {name: numbers(name) for name in spread("{} Spectral Count")}
    check(reread(frame.assign(**counts).to_csv(index=False)), cols=counts)


def test_value_columns_take_patterns_and_names_come_first(reread, check):
    text = tsv("gene", "{} [%]", "{} CPM", "a*", "ab")
    check(reread(text, value_columns=["* [%]"]), cols=spread("{} [%]"))
    check(reread(text, value_columns=["ctl_? CPM", "a*"]), cols=["ctl_1 CPM", "ctl_2 CPM", "a*"])
    with pytest.raises(ChoiceNeeded, match=r"no column 'x\*'"):
        reread(text, value_columns=["x*"])


def test_sheet_matches_the_samples_within_the_names(reread):
    sheet = Upload("sheet.csv", b"id,arm\ntrt_2,y\ntrt_1,y\nctl_2,x\nctl_1,x\n")
    table = reread(tsv("Protein IDs", "LFQ intensity {}"), samples=sheet)
    assert table.col_meta["arm"].tolist() == list("xxyy")


def test_zero_is_undetected_only_among_intensities(reread):
    text = tsv("Protein IDs", "Intensity {}", "Peptides {}")
    assert reread(text).about.reading["zero_is_undetected"]
    assert not reread(text, zero_is_undetected=False).about.reading["zero_is_undetected"]
    assert not reread(text, quantity="Peptides").about.reading["zero_is_undetected"]
    assert "zero_is_undetected" not in reread("gene,a,b\nx,0,5000\ny,3,0\n").about.reading


@pytest.mark.parametrize("samples", [["s1", "s2"], ["s1", "s2", "s3", "s4", "s5"]])
@pytest.mark.parametrize("is_merged", [False, True])
def test_quantities_in_a_second_header_row(samples, is_merged, reread, check):
    quantities = ["raw_count", "scaled_estimate", "transcript_id"]
    lines = [
        ["Hybridization REF", *(cell for s in samples for cell in ([s, "", ""] if is_merged else [s] * 3))],
        ["gene_id", *quantities * len(samples)],
        *(
            [f"g{g}", *(c for s in range(len(samples)) for c in (g + s, g / 8 + s, f"uc{g}"))]
            for g in range(6)
        ),
    ]
    text = "\n".join("\t".join(map(str, line)) for line in lines)
    table = reread(text)
    check(table, np.add.outer(range(6), range(len(samples))), cols=samples)
    assert (list(table.row_meta), list(table.col_meta)) == (["transcript_id"], [])
    assert reread(text, quantity="scaled_estimate").values[1, 1] == 1.125


def test_one_quantity_in_a_second_header_row(reread, check):
    text = "Hybridization REF\ta\tb\nComposite Element REF\tSignal\tSignal\nx\t1\t2\ny\t3\t4\n"
    table = reread(text)
    check(table, [[1, 2], [3, 4]], "xy", "ab")
    check(reread(text, header_rows=2, label_column="Hybridization REF"), rows="xy")


def test_folder_of_cufflinks_files(reproduced, check):
    header = "tracking_id\tclass_code\ttss\tlocus\tlength\tcoverage\t"
    header += "FPKM\tFPKM_conf_lo\tFPKM_conf_hi\tFPKM_status\n"
    rows = "a\t-\t-\tc:1-9\t-\t-\t{}\t0.5\t9\tOK\nb\t-\t-\tc:2-8\t-\t-\t4\t3\t5\tOK\n"
    files = [Upload(f"s{n}.fpkm_tracking", (header + rows.format(n)).encode()) for n in (1, 2)]
    check(reproduced(files), [[1, 2], [4, 4]], "ab", ["s1", "s2"])
    check(reproduced(files[0]), [[1], [4]], cols=["FPKM"])


@pytest.mark.parametrize(
    "header",
    [
        ",TPM,TPM,Raw counts,Raw counts\ngene,a,b,a,b",
        ",TPM,,Raw counts,\ngene,a,b,a,b",
        "gene,TPM,,Raw counts,\n,a,b,a,b",
        "assay,tpm,tpm,counts,counts\nsample,a,b,a,b\ngene,,,,",
    ],
)
def test_quantities_above_the_samples(header, reread, check):
    table = reread(f"{header}\nx,0.5,1.5,1,2\ny,2.5,3.5,3,4\nz,4.5,5.5,5,7\n")
    check(table, [[1, 2], [3, 4], [5, 7]], "xyz", "ab")


def test_quality_that_follows_each_sample_under_one_name(reread, check):
    check(reread("gene,a,SE,b,SE\nx,5.5,0.5,6.5,0.4\ny,7.5,0.3,8.5,0.6\n"), [[5.5, 6.5], [7.5, 8.5]])


def test_parquet_frame_with_two_levels_of_columns(reread, check):
    frames = {
        name: pd.DataFrame({s: numbers(name + s) for s in SAMPLES}, LABELS) for name in ("TPM", "counts")
    }
    table = reread(pd.concat(frames, axis=1).to_parquet())
    check(table, frames["counts"])
    assert table.col_meta["sample"].tolist() == SAMPLES
