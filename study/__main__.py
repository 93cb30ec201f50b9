"""Carries out the runs that a part of the study still lacks, then writes its tables and pictures."""

import argparse
import signal
import sys
from fnmatch import fnmatch
from pathlib import Path

from kaup.codegen.errors import InputError, RunError
from study import catalogue, improved, mergers, theories, thesis
from study.jobs import Job, complete, find
from study.tables import costs

PARTS = {
    "mergers": (catalogue.MERGERS, mergers.report),
    "theories": (theories.JOBS, theories.report),
    "thesis": (catalogue.THESIS, thesis.report),
    "improved": (catalogue.IMPROVED, improved.report),
}


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="study/run", description=__doc__, allow_abbrev=False)
    parser.add_argument(
        "part",
        choices=PARTS,
        help="the binaries' fates; both theories; the thesis's settings; Kaup's defaults",
    )
    parser.add_argument("--out", type=Path, default=Path("runs/study"), help="default: runs/study")
    parser.add_argument("--short", action="store_true", help="end the longest runs early: see docs/thesis.md")
    parser.add_argument("--only", default="*", metavar="PATTERN", help="only these runs, as in 'head_on*'")
    parser.add_argument("--threads", type=int, metavar="N", help="default: all cores")
    parser.add_argument("--no-runs", action="store_true", help="only report on the runs that are there")
    args = parser.parse_args()
    names = [job.name for job in PARTS[args.part][0]]
    if not any(fnmatch(name, args.only) for name in names):
        parser.error(f"--only: no run is named {args.only}; there are {', '.join(names)}")
    return args


def carry_out(jobs: list[Job], args: argparse.Namespace) -> None:
    for job in jobs:
        end = job.short_end if args.short and job.short_end is not None else job.end
        if end > 0 and fnmatch(job.name, args.only):
            print(f"== {job.name}", flush=True)
            complete(job, args.out, end, args.threads)


def main() -> int:
    args = parse_arguments()
    jobs, report = PARTS[args.part]
    try:
        args.out.mkdir(parents=True, exist_ok=True)
        if not args.no_runs:
            carry_out(jobs, args)
        runs = {job.name: run for job in jobs if (run := find(job, args.out))}
        page = args.out / f"{args.part}.md"
        page.write_text("\n".join(filter(None, [*report(runs, args.out), costs(runs)])))
    except (InputError, RunError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        print("interrupted; the same command goes on from here", file=sys.stderr)
        return 128 + signal.SIGINT
    print(page)
    return 0


if __name__ == "__main__":
    sys.exit(main())
