"""What the report and the audit say of the machines that a run's jobs ran on."""

from collections import defaultdict

from fairhc.suite.storage.records import Record

# Two machines that agree on these round alike. Threads change times, but no result.
PLATFORM_KEYS = ("system", "machine", "processor", "libc", "python")


def platform_of(manifest: Record) -> dict[str, str]:
    """Each key's value or, where the run's machines differ in it, all their values."""
    machines = [manifest["platform"], *manifest["machines"]]
    return {key: " and ".join(sorted({each[key] for each in machines})) for key in PLATFORM_KEYS}


def unlike_machines(manifest: Record) -> list[str]:
    """A sentence for each way in which the run's times were not all taken alike."""
    processors = set()
    threads = defaultdict(set)
    for batch in manifest["batches"]:
        for entry in (*batch["trees"], *batch["flat"]):
            machine = manifest["machines"][entry["machine"]]
            processors.add(machine["processor"])
            threads[batch["sample"], entry["variant"]].add(machine["threads"])
    notes = []
    if len(processors) > 1:
        notes.append(
            f"The methods ran on {len(processors)} kinds of processor "
            f"({'; '.join(sorted(processors))}), so their times cannot all be compared."
        )
    if mixed := [(*key, sorted(counts)) for key, counts in threads.items() if len(counts) > 1]:
        sample, variant, counts = mixed[0]
        notes.append(
            f"Mean times pool jobs with unlike numbers of threads: {variant} on {sample} had "
            f"{' and '.join(map(str, counts))}. Means that do so: {len(mixed):,}."
        )
    return notes
