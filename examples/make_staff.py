"""Write staff.csv, the synthetic table of the docs. No row is a real person."""

import csv
from pathlib import Path

import numpy as np

# Jobs differ both in pay and in who holds them, so that plain clustering splits by gender.
JOBS = [
    # rows, mean age, mean salary, mean hours, share of women
    (80, 29, 36_000, 36, 0.55),
    (50, 48, 29_000, 22, 0.65),
    (75, 38, 62_000, 41, 0.20),
    (35, 52, 91_000, 47, 0.15),
]


def main() -> None:
    rng = np.random.default_rng(0)
    people = []
    for count, mean_age, mean_salary, mean_hours, women in JOBS:
        for _ in range(count):
            age = max(19, round(rng.normal(mean_age, 5)))
            salary = round(mean_salary * rng.lognormal(0, 0.12) / 50) * 50
            years = round((age - 18) * rng.beta(2, 4), 1)
            hours = round(rng.normal(mean_hours, 3))
            gender = "female" if rng.random() < women else "male"
            region = rng.choice(["north", "south", "west"], p=[0.5, 0.3, 0.2])
            people.append([age, salary, years, hours, gender, region])

    with Path(__file__).with_name("staff.csv").open("w", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["id", "age", "salary", "years", "hours", "gender", "region"])
        for number, position in enumerate(rng.permutation(len(people)), start=1):
            writer.writerow([f"E{number:03}", *people[position]])


if __name__ == "__main__":
    main()
