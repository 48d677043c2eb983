# What a run says: with FAIRHC_BRIEF set, a line for each job and then the findings.

import atexit
import logging
from contextlib import chdir

from snakemake_interface_logger_plugins.common import LogEvent

from fairhc.suite.jobs.starting import closing_notices
from fairhc.suite.storage.records import read_record


class BriefConsole:
    """A filter for the terminal alone. Warnings and errors pass, and the log file keeps all.

    It goes by the events that Snakemake defines for its logger plugins, never by their wording.
    """

    def __init__(self, handler):
        self.handler = handler
        self.titles = {}
        self.finished = []

    def filter(self, record):
        event = getattr(record, "event", None)
        if record.levelno != logging.INFO or not runs_jobs():
            return event != LogEvent.WORKFLOW_STARTED
        if event == LogEvent.JOB_INFO:
            self.titles[record.jobid] = title_of(record.rule_name, record.wildcards)
        elif event == LogEvent.JOB_FINISHED:
            self.finished.append(self.titles.get(record.job_id, f"job {record.job_id}"))
        elif event == LogEvent.PROGRESS:
            self.show_progress(record.done, record.total)
        return False

    def show_progress(self, done, total):
        # The jobs of one submission to a cluster finish together.
        for number, title in enumerate(self.finished, start=done - len(self.finished) + 1):
            self.handler.stream.write(f"[{number:>{len(str(total))}}/{total}] {title}\n")
        self.handler.flush()
        self.finished.clear()


def title_of(rule, wildcards):
    if "method" in wildcards:
        name = variant_name(wildcards)
        return f"{rule} {wildcards['batch']} {name if name != rule else ''}".rstrip()
    return " ".join([rule, *wildcards.values()])


def shorten_console():
    for handler in logger.handlers:
        if getattr(handler, "stream", None) in (sys.stdout, sys.stderr):
            handler.addFilter(BriefConsole(handler))


def has_report():
    """Whether the run asked for the report, and has left a current one."""
    run = current_run()
    return "report" in ASKED_FOR and Receipts(run).is_current(summary.report(run))


def closing_lines():
    lines = closing_notices(current_run())
    if IS_BRIEF and has_report():
        stored = current_run().layout
        findings = read_record(stored.report_record)["headlines"]
        lines = ["", *findings, "", *lines, f"Report: {Path(stored.report).absolute()}"]
    return lines


def print_closing_lines(folder):
    has_started = runs_jobs() and current_run.cache_info().currsize
    if has_started:
        # By now Snakemake has left the folder that `--directory` named.
        with chdir(folder):
            for line in closing_lines():
                print(line, file=sys.stderr)


IS_BRIEF = bool(os.environ.get("FAIRHC_BRIEF"))

if IS_MAIN_PROCESS:
    if IS_BRIEF:
        shorten_console()
    # Not `onsuccess`, which a run with nothing to do would skip.
    atexit.register(print_closing_lines, Path.cwd())
