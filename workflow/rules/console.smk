# What a run says: with FAIRHC_BRIEF set, a line for each job and then the findings.

import atexit
import logging

from snakemake_interface_logger_plugins.common import LogEvent

from fairhc.suite.report.catalog import headline_lines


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
            self.titles[record.jobid] = " ".join([record.rule_name, *record.wildcards.values()])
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


def shorten_console():
    for handler in logger.handlers:
        if getattr(handler, "stream", None) in (sys.stdout, sys.stderr):
            handler.addFilter(BriefConsole(handler))


def has_report():
    """Whether the run asked for the report, and finished. Otherwise it may be out of date."""
    if workflow.scheduler is None or any(workflow.dag.needrun_jobs()):
        return False
    return any(REPORT in job.output for job in workflow.dag.jobs)


def print_closing_lines():
    if not runs_jobs():
        return
    lines = sources.closing_notices(CONFIG)
    if IS_BRIEF and has_report():
        findings = headline_lines(CONFIG["results_dir"])
        lines = ["", *findings, "", *lines, f"Report: {Path(REPORT).absolute()}"]
    for line in lines:
        print(line, file=sys.stderr)


REPORT = Layout(CONFIG["results_dir"]).report
IS_BRIEF = bool(os.environ.get("FAIRHC_BRIEF"))

if workflow.is_main_process:
    if IS_BRIEF:
        shorten_console()
    # Not `onsuccess`, which a run with nothing to do would skip.
    atexit.register(print_closing_lines)
