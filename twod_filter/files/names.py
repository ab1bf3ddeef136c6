"""The names of formats and output files. It imports nothing, so that `--help` stays quick."""

SCHEMA_VERSION = 1
REPORT_FILE = "report.json"
PLOT_FILES = ("magnitude.png", "phase.png")
FILE_OF_FORMAT = {
    "csv": "coefficients.csv",
    "npy": "coefficients.npy",
    "mat": "coefficients.mat",
    "c": "coefficients.h",
    "coe": "coefficients.coe",
    "mif": "coefficients.mif",
    "imagemagick": "imagemagick.txt",
    "opencv": "opencv.yml",
    "vips": "vips.txt",
    "roesser": "model.yaml",
}
INTEGER_FORMATS = ("coe", "mif")
