import json

import pytest

pytest.importorskip("torch")

from traces import START, table_csv
from waves import wave

from glucoscope.analytics.forecast.paper import tables, training
from glucoscope.cli import main


@pytest.fixture
def train(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def command(flags, people=3, hours=24, **shape):
        (tmp_path / "cohort").mkdir(exist_ok=True)
        for number in range(people):
            readings = wave(number, hours=hours, **shape)
            text = table_csv(readings).replace(str(START.year), str(START.year - number))
            (tmp_path / "cohort" / f"{number}.csv").write_text(text)
        with pytest.raises(SystemExit) as stopped:
            main(["train", "cohort", *flags.split()])
        out, err = capsys.readouterr()
        return stopped.value.code, json.loads(out) if out and "--json" in flags else out, err

    return command


def test_a_tuned_network_is_scored_on_the_test_people_with_progress(train):
    code, result, progress = train("--model gru --transfer 2 --augment mixup --steps 20 --json")
    assert (code, result["train_people"], result["test_people"]) == (0, 2, 1)
    assert (result["recipe"]["transfer"], result["recipe"]["augment"]) == ("2", "mixup")
    assert 0 < result["scores"]["rmse"]["value"] < 100 and "Training: 100%" in progress


def test_the_seed_decides_the_result(train):
    first, again, other = (train(f"--steps 5 --augment timegan --seed {seed}")[1] for seed in (1, 1, 2))
    assert first == again != other
    assert "Sensitivity, %" in first


@pytest.mark.parametrize(("every_min", "interval_min"), [(1, 5), (15, 15)])
def test_leaving_one_out_tests_everyone_whatever_the_sensor(train, every_min, interval_min):
    _, result, _ = train("--model ridge --split leave-one-out --json", every_min=every_min)
    assert (result["test_people"], result["interval_min"]) == (3, interval_min)
    assert result["scores"]["rmse"]["value"] < 10


@pytest.mark.parametrize(
    "flags", ["--steps 20 --output two-class", "--model logistic", "--model svm --output three-class"]
)
def test_without_lows_there_is_no_sensitivity(train, flags):
    _, result, _ = train(f"{flags} --json", level=200)
    assert [result["scores"][name]["value"] for name in ("sensitivity", "auroc_2", "accuracy_2")] == [None, None, 1]


@pytest.mark.parametrize(
    ("flags", "cohort", "reason"),
    [
        ("--output two-class --loss mae", {}, "--loss would have no effect: class outputs"),
        ("--model svm --transfer 2", {}, "no feature block"),
        ("--own-hours 8", {}, "only Transfer"),
        ("--fold 4", {}, "no augmentation"),
        ("--augment noise --mixup-alpha 2", {}, "belongs to augmenting with mixup"),
        ("--augment noise --noise-variance nan", {}, "must be a number"),
        ("--model logistic --output glucose", {}, "predicts classes"),
        ("--model ridge --output two-class", {}, "predicts glucose"),
        ("--tables missing/t.md", {}, "no folder missing"),
        ("--tables cohort/0.csv", {}, "must end in .md"),
        ("--tables t.md --model gru", {}, "cannot be used with --model"),
        ("--horizon 7", {}, "multiple of 5"),
        ("--horizon 20", {"every_min": 15}, "multiple of 15"),
        ("--interval 15", {}, "None of these people has a 15-minute sensor"),
        ("--type T2D", {}, "No type is recorded"),
        ("--augment repeat", {"level": 200}, "nothing to augment"),
        ("", {"people": 1}, "needs two people"),
        ("--tables t.md", {"hours": 1}, "needs 60 minutes of readings"),
    ],
)
def test_what_makes_no_sense_is_refused_with_the_reason(train, flags, cohort, reason):
    code, out, message = train(flags, **cohort)
    assert (code, out) == (2, "")
    assert reason in message


@pytest.mark.parametrize("level", [135, 200])
def test_tables_cover_people_of_unknown_type_and_say_what_needs_lows(train, tmp_path, monkeypatch, level):
    monkeypatch.setattr(tables, "_SEEDS", 1)
    monkeypatch.setattr(training, "_TUNING_STEPS", 1)
    assert train("--tables t.md --steps 2", every_min=15, hours=48, level=level)[0] == 0
    text = (tmp_path / "t.md").read_text(encoding="utf-8")
    assert ("## Everyone" in text, text.count("\n### "), "| 5 min" in text) == (True, 8, False)
    assert ("| TimeGAN | – | – | – |" in text) == ("nothing to augment" in text) == (level == 200)
    ridge = train("--model ridge --json", every_min=15, hours=48, level=level)[1]["scores"]
    assert f"| Ridge | {ridge['rmse']['value']:.1f} | {ridge['mae']['value']:.1f} |" in text
