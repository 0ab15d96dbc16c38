-- The parts that make up more than 0.0001 / SF of German suppliers' stock, by value. The scale
-- factor SF is a ten-thousandth of the number of suppliers.
WITH stock AS NOT MATERIALIZED (
    SELECT ps_partkey, ps_supplycost * ps_availqty AS worth
    FROM partsupp
    JOIN supplier ON s_suppkey = ps_suppkey
    JOIN nation ON n_nationkey = s_nationkey
    WHERE n_name = 'GERMANY'
)
SELECT ps_partkey, sum(worth) AS total
FROM stock
GROUP BY ps_partkey
HAVING sum(worth) > (SELECT sum(worth) FROM stock) / (SELECT count(*) FROM supplier)
ORDER BY total DESC, ps_partkey;
