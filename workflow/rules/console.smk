# What a run says: with FAIRHC_BRIEF set, a line for each job and then the findings.

import atexit
import logging

from snakemake.common import NOTHING_TO_BE_DONE_MSG
from snakemake_interface_logger_plugins.common import LogEvent

from fairhc.reports.experiment.headlines import headline_lines

ROUTINE_EVENTS = {
    *(LogEvent.WORKFLOW_STARTED, LogEvent.RUN_INFO, LogEvent.RESOURCES_INFO, LogEvent.GROUP_INFO),
    *(LogEvent.JOB_INFO, LogEvent.JOB_STARTED, LogEvent.JOB_FINISHED, LogEvent.PROGRESS),
}
ROUTINE_MESSAGES = (
    *("Building DAG", "Using shell", "Provided cores", "Rules claiming"),
    *("Conda environments: ignored", "Select jobs", "Updating", "DAG of jobs", "host:"),
)


class BriefConsole:
    """A filter for the terminal alone. Warnings and errors pass, and the log file keeps all."""

    def __init__(self, handler):
        self.handler = handler
        self.titles = {}
        self.finished = []
        self.has_report = False

    def filter(self, record):
        event, message = getattr(record, "event", None), str(record.msg)
        if record.levelno != logging.INFO or not runs_jobs():
            return event != LogEvent.WORKFLOW_STARTED
        if event == LogEvent.JOB_INFO:
            self.titles[record.jobid] = " ".join([record.rule_name, *record.wildcards.values()])
        elif event == LogEvent.JOB_FINISHED:
            self.finished.append(self.titles.get(record.job_id, f"job {record.job_id}"))
        elif event == LogEvent.PROGRESS:
            self.show_progress(record.done, record.total)
        elif message == NOTHING_TO_BE_DONE_MSG:
            self.note_success()
        return event not in ROUTINE_EVENTS and not message.startswith(ROUTINE_MESSAGES)

    def show_progress(self, done, total):
        # The jobs of one submission to a cluster finish together.
        for number, title in enumerate(self.finished, start=done - len(self.finished) + 1):
            self.handler.stream.write(f"[{number:>{len(str(total))}}/{total}] {title}\n")
        self.handler.flush()
        self.finished.clear()
        if done == total:
            self.note_success()

    def note_success(self):
        """A report that this run did not ask for may be out of date."""
        self.has_report = any(REPORT in job.output for job in workflow.dag.jobs)


def shorten_console():
    for handler in logger.handlers:
        if handler.name == "DefaultStreamHandler":
            console = BriefConsole(handler)
            handler.addFilter(console)
            return console


def print_closing_lines():
    if not runs_jobs():
        return
    lines = sources.closing_notices(CONFIG)
    if CONSOLE and CONSOLE.has_report:
        findings = headline_lines(CONFIG["results_dir"])
        lines = ["", *findings, "", *lines, f"Report: {Path(REPORT).absolute()}"]
    for line in lines:
        print(line, file=sys.stderr)


REPORT = Layout(CONFIG["results_dir"]).report

if workflow.is_main_process:
    CONSOLE = shorten_console() if os.environ.get("FAIRHC_BRIEF") else None
    # Not `onsuccess`, which a run with nothing to do would skip.
    atexit.register(print_closing_lines)
