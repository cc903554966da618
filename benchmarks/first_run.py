"""A new reader's first run: each study downloads into an empty folder, and runs for a class.

    python benchmarks/first_run.py [CHAPTER ...] [--download-only] [--keep DIR]

The databases in your data folder are served on loopback, laid out as their publishers lay them out.
"""

import argparse
import hashlib
import os
import re
import shutil
import subprocess
import sys
import tempfile
import threading
import time
import zipfile
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

from ecgstudy.datasets import cinc_labels
from ecgstudy.datasets.catalogue import CATALOGUE, MANIFEST
from ecgstudy.datasets.download import read_manifest
from ecgstudy.datasets.store import files_on_disk, require

STUDIES = ["af-features", "ectopic-beats", "beat-types", "rhythm-boosting", "af-resnet"]
WITHOUT_MANIFEST = ("cpsc2021", "ltafdb")  # no public sign of one was found
SNOMED = {"AF": "164889003", "Normal": "426783006"}
# An archive packed here has other bytes than the publisher's. So every Python that the run starts
# is told the checksums of ours; the catalogue's own are the one thing that goes untried.
SITECUSTOMIZE = """
from dataclasses import replace
from ecgstudy.datasets.catalogue import CATALOGUE
for name, archive, checksum in {archives!r}:
    downloads = CATALOGUE[name].downloads
    downloads[archive] = replace(downloads[archive], checksum=checksum, size=None)
"""


def published_folder(name: str, file: str) -> str:
    """Where the publisher keeps a record's file, below the database's address."""
    record = file.partition(".")[0]
    if name == "chapman":
        return f"WFDBRecords/01/01{CATALOGUE[name].records.index(record) // 100}"
    if name == "cpsc2018":
        return f"training/cpsc_2018/g{int(record[1:]) // 1000 + 1}"
    if name == "cpsc2021":
        return "Training_set_I" if int(record.split("_")[1]) < 54 else "Training_set_II"
    if name == "ptbxl" and record.endswith("_lr"):
        return "records100/00000"
    return "data" if name == "ludb" else "."


def lay_out_files(name: str, folder: Path) -> None:
    lines = []
    for file, source in require(name).items():
        path = Path(published_folder(name, file), file)
        content = source.read_bytes()
        if name == "cpsc2018" and path.suffix == ".hea":
            content = as_in_challenge_2020(content.decode()).encode()
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        (folder / path).write_bytes(content)
        lines.append(f"{hashlib.sha256(content).hexdigest()} {path.as_posix()}\n")
    real = files_on_disk(name).get(MANIFEST)
    if name in WITHOUT_MANIFEST:
        records = [Path(published_folder(name, r), r).as_posix() for r in CATALOGUE[name].records]
        (folder / "RECORDS").write_text("\n".join(records) + "\n")
    elif real and read_manifest(CATALOGUE[name], real):
        shutil.copyfile(real, folder / MANIFEST)
    elif not CATALOGUE[name].downloads:
        (folder / MANIFEST).write_text("".join(lines))


def as_in_challenge_2020(header: str) -> str:
    header = header.replace(" 16+24 1000/mV ", " 16x1+24 1000.0(0)/mV ")
    header = re.sub(r"(?<=Dx: ).*", lambda dx: SNOMED.get(dx[0].strip(), dx[0]), header)
    return re.sub(r"^# ?", "# ", header, flags=re.MULTILINE)


def lay_out_archives(name: str, folder: Path) -> list[tuple[str, str, str]]:
    """Each archive holds a folder of its own name. Returns the database, file and checksum."""
    files = require(name)
    packed = []
    for archive, known in CATALOGUE[name].downloads.items():
        if known.holds:
            with zipfile.ZipFile(folder / archive, "w") as zipped:
                for file, source in files.items():
                    if source.match(known.holds):
                        zipped.write(source, f"{Path(archive).stem}/{file}")
            digest = hashlib.sha256((folder / archive).read_bytes()).hexdigest()
            packed.append((name, archive, f"sha256:{digest}"))
    return packed


def lay_out_cinc_labels(folder: Path) -> None:
    (folder / "training").mkdir()
    for file, source in require("cinc2017", CATALOGUE["cinc2017"].label_files).items():
        rows = list(zip(cinc_labels.RECORDS, cinc_labels.read_codes(source), strict=True))
        flat = "".join(f"{record},{code}\n" for record, code in rows)
        nested = "".join(f"{record[:3]}/{record},{code}\n" for record, code in rows)
        (folder / file).write_bytes(flat.encode())
        (folder / "training" / file).write_bytes(nested.encode())


def lay_out(root: Path) -> list[tuple[str, str, str]]:
    archives = []
    for name, database in CATALOGUE.items():
        (root / name).mkdir(parents=True)
        if any(known.holds for known in database.downloads.values()):
            archives += lay_out_archives(name, root / name)
        else:
            lay_out_files(name, root / name)
    lay_out_cinc_labels(root / "cinc2017")
    return archives


class QuietHandler(SimpleHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def log_message(self, *_: object) -> None:
        pass


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("chapters", nargs="*", default=STUDIES)
    parser.add_argument("--download-only", action="store_true", help="only run `data get`")
    parser.add_argument("--keep", type=Path, help="a new folder, for the downloads and the runs")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        scratch = Path(temporary)
        reader = (arguments.keep or scratch / "reader").absolute()
        reader.mkdir(parents=True)
        archives = lay_out(scratch / "served")
        (scratch / "sitecustomize.py").write_text(SITECUSTOMIZE.format(archives=archives))
        handler = partial(QuietHandler, directory=str(scratch / "served"))
        with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
            threading.Thread(target=server.serve_forever, daemon=True).start()
            search_path = filter(None, [temporary, os.environ.get("PYTHONPATH")])
            environment = os.environ | {
                "ECGSTUDY_MIRROR": f"http://127.0.0.1:{server.server_port}",
                "ECGSTUDY_DATA": str(reader / "data"),
                "ECGSTUDY_CACHE": str(reader / "cache"),
                "NO_PROXY": "127.0.0.1",
                "PYTHONPATH": os.pathsep.join(search_path),
            }
            options = ["--profile", "classroom", "--out", str(reader / "runs")]
            commands = [["run", chapter, *options] for chapter in arguments.chapters]
            if arguments.download_only:
                commands = [["data", "get", *CATALOGUE]]
            statuses = [timed(command, environment) for command in commands]
            server.shutdown()
    return max(statuses)


def timed(command: list[str], environment: dict[str, str]) -> int:
    started = time.perf_counter()
    done = subprocess.run([sys.executable, "-m", "ecgstudy", *command], env=environment)
    outcome = "FAILED" if done.returncode else "done"
    print(
        f"{' '.join(command[:2])}: {outcome} in {time.perf_counter() - started:.0f} s", flush=True
    )
    return int(done.returncode != 0)


if __name__ == "__main__":
    sys.exit(main())
