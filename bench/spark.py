"""The sales load in PySpark: the same rules, lookups, quarantine and counts, into Parquet."""
import sys

from pyspark.sql import SparkSession, Window
from pyspark.sql import functions as F

data, out = sys.argv[1:]
spark = (
    SparkSession.builder.master("local[2]")
    .config("spark.driver.memory", "4g")
    .config("spark.driver.host", "127.0.0.1")
    .config("spark.ui.enabled", "false")
    .config("spark.sql.shuffle.partitions", "4")
    .config("spark.local.dir", f"{out}/scratch")
    .getOrCreate()
)


def read(table, schema):
    return spark.read.csv(f"{data}/sales/{table}", schema=schema, header=True, mode="FAILFAST")


def dimension(table, schema, key):
    read(table, schema).dropDuplicates([key]).write.parquet(f"{out}/{table}")
    return F.broadcast(spark.read.parquet(f"{out}/{table}").withColumn(f"has_{key}", F.lit(True)))


def reasons(conditions):
    return F.array_compact(F.array(*[F.when(F.expr(sql), reason) for reason, sql in conditions.items()]))


customers = dimension("dim_customer", "customer_id long, customer_segment string", "customer_id")
dates = dimension("dim_date", "sales_date date, region_id int", "sales_date")
rejected = reasons({
    "Missing TransactionID": "transaction_id IS NULL",
    "Missing CustomerID": "customer_id IS NULL",
    "Missing sales_date": "sales_date IS NULL",
    "Invalid Quantity": "quantity IS NULL OR quantity <= 0",
})
held = reasons({"Unknown customer": "has_customer_id IS NULL", "Unknown date": "has_sales_date IS NULL"})

judged = (
    read("fact_sales", "transaction_id long, customer_id long, product_id long, sales_date date, quantity int, unit_price decimal(18,4)")
    .withColumns({"source_file": F.input_file_name(), "source_line": F.monotonically_increasing_id()})
    .withColumn("line_position", F.row_number().over(Window.partitionBy("transaction_id", "product_id").orderBy("source_line")))
    .join(customers, "customer_id", "left")
    .join(dates, "sales_date", "left")
    .withColumns({
        "status": F.when(F.size(rejected) > 0, "rejected").when(F.size(held) > 0, "held").otherwise("valid"),
        "reasons": F.when(F.size(rejected) > 0, rejected).otherwise(held),
        "total_sales_amount": F.col("quantity") * F.col("unit_price"),
        "batch_id": F.lit(spark.sparkContext.applicationId),
        "load_timestamp": F.current_timestamp(),
    })
    .drop("has_customer_id", "has_sales_date")
)
# One pass writes the fact and the quarantine, each to its own folder, so nothing has to be cached.
judged.write.partitionBy("status").parquet(f"{out}/sales")
print(spark.read.parquet(f"{out}/sales").groupBy("status", "reasons").count().collect())
spark.stop()
