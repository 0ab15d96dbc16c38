-- Hashes a tenth of the dimension table, and probes it once for each fact.
SELECT count(*), sum(quantity * price)
FROM fact JOIN dimension USING (item)
WHERE category = 0;
