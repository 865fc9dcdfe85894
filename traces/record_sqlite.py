"""Records sqlite.parquet: the pages that SQLite reads from its file under a mixed workload. Needs strace."""

import random
import re
import sqlite3
import subprocess
import sys
import tempfile
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

PAGE = 4096
CUSTOMERS, PRODUCTS, ORDERS, TRANSACTIONS = 60_000, 20_000, 200_000, 40_000


def skewed(rng: random.Random, count: int) -> int:
    """Low numbers are the popular ones."""
    return int(count * rng.random() ** 4)


def create(path: str) -> None:
    rng = random.Random(1)
    with sqlite3.connect(path) as db:
        db.executescript(f"""
            PRAGMA page_size = {PAGE};
            CREATE TABLE customers (id INTEGER PRIMARY KEY, balance INTEGER, profile BLOB);
            CREATE TABLE products (id INTEGER PRIMARY KEY, stock INTEGER, description BLOB);
            CREATE TABLE orders (id INTEGER PRIMARY KEY, customer INTEGER, product INTEGER, note BLOB);
            CREATE INDEX by_customer ON orders (customer);
        """)
        db.executemany("INSERT INTO customers VALUES (?, 0, zeroblob(300))", zip(range(CUSTOMERS)))
        db.executemany("INSERT INTO products VALUES (?, 100, zeroblob(400))", zip(range(PRODUCTS)))
        orders = ((rng.randrange(CUSTOMERS), skewed(rng, PRODUCTS)) for _ in range(ORDERS))
        db.executemany("INSERT INTO orders VALUES (NULL, ?, ?, zeroblob(100))", orders)


def work(path: str) -> None:
    """Look-ups, order histories, new orders, and now and then a report that scans a table."""
    rng = random.Random(2)
    db = sqlite3.connect(path)
    # With next to no cache of its own, SQLite asks the file for nearly every page that it needs.
    db.executescript("PRAGMA cache_size = 10; PRAGMA mmap_size = 0; PRAGMA synchronous = OFF;")
    for step in range(TRANSACTIONS):
        customer, product, kind = skewed(rng, CUSTOMERS), skewed(rng, PRODUCTS), rng.random()
        if step % 4000 == 3999:
            db.execute("SELECT sum(stock) FROM products").fetchall()
        elif kind < 0.5:
            db.execute("SELECT * FROM products WHERE id = ?", [product]).fetchall()
        elif kind < 0.8:
            history = "SELECT * FROM orders JOIN products ON products.id = product WHERE customer = ?"
            db.execute(history + " ORDER BY orders.id DESC LIMIT 5", [customer]).fetchall()
        else:
            with db:
                db.execute("INSERT INTO orders VALUES (NULL, ?, ?, zeroblob(100))", [customer, product])
                db.execute("UPDATE products SET stock = stock - 1 WHERE id = ?", [product])
                db.execute("UPDATE customers SET balance = balance + 1 WHERE id = ?", [customer])


def record() -> None:
    with tempfile.TemporaryDirectory() as folder:
        database, log = f"{folder}/shop.db", Path(folder, "strace.log")
        create(database)
        strace = ["strace", "-e", "trace=pread64", "-P", database, "-s", "0", "-o", str(log)]
        subprocess.run([*strace, sys.executable, __file__, database], check=True)
        offsets = re.findall(rf", {PAGE}, (\d+)\)\s+= {PAGE}$", log.read_text(), re.MULTILINE)
    pages = pa.array([int(offset) // PAGE for offset in offsets], pa.int32())
    pq.write_table(pa.table({"page": pages}), Path(__file__).with_name("sqlite.parquet"), compression="zstd")


if __name__ == "__main__":
    work(sys.argv[1]) if sys.argv[1:] else record()
