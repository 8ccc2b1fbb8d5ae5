"""Rebuild the shipped glucoprint model from the cohorts' training people: `python benchmarks/learn_glucoprint.py`."""

from pathlib import Path

from cohorts import subjects

from glucoscope.analytics.glucoprint.fitting import LENGTHS, fit_population
from glucoscope.analytics.glucoprint.windows import windows_of
from glucoscope.data import models
from glucoscope.data.models.glucoprint import save

CREDITS = {
    "azt1d": "AZT1D: Khamesian et al. (2025), doi:10.17632/gk9m674wcx.1, CC BY 4.0",
    "bigideas": "BIG IDEAs: Cho, Kim, Bent and Dunn (2023), doi:10.13026/zthx-5212, ODC-By 1.0",
    "brist1d": "BrisT1D-Open: James et al. (2025), doi:10.5523/bris.33z5jc8fa6tob21ptrugzqog08, CC BY 4.0",
    "hall2018": "Glucotypes: Hall et al., PLOS Biology 16(7), e2005143 (2018), CC BY 4.0",
    "hupa_ucm": "HUPA-UCM: Hidalgo et al. (2024), doi:10.17632/3hbcscwz44.1, CC BY 4.0",
    "nl_adolescents": "Dutch adolescents: ICT Innovaties in de Zorg (2020), CC BY 4.0",
    "shanghai_t1dm": "ShanghaiT1DM: Zhao et al. (2023), doi:10.6084/m9.figshare.20444397, CC BY 4.0",
    "shanghai_t2dm": "ShanghaiT2DM: Zhao et al. (2023), doi:10.6084/m9.figshare.20444397, CC BY 4.0",
    "t1d_uom": "T1D-UOM: Alsuhaymi et al. (2025), doi:10.5281/zenodo.15169263, CC BY 4.0",
}


def main() -> None:
    windows = windows_of(
        [subject for subject in subjects() if not subject.is_test and subject.cohort in CREDITS], LENGTHS
    )
    people = len({window.subject.id for window in windows})
    about = {"rebuild": "python benchmarks/learn_glucoprint.py", "people": people, "cohorts": CREDITS}
    save(fit_population(windows), about, Path(models.__file__).parent)
    print(f"Fitted on {len(windows):,} windows of {people} people.")


if __name__ == "__main__":
    main()
