-- Summarizes a tenth of the facts.
SELECT store, count(*), sum(quantity)
FROM fact
WHERE day < 100
GROUP BY store
ORDER BY store;
