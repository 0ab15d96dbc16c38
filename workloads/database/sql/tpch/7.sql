-- Trade between France and Germany in 1995 and 1996, by direction and year.
SELECT seller.n_name, buyer.n_name, extract(year FROM l_shipdate),
       sum(l_extendedprice * (1 - l_discount))
FROM lineitem
JOIN orders ON o_orderkey = l_orderkey
JOIN customer ON c_custkey = o_custkey
JOIN supplier ON s_suppkey = l_suppkey
JOIN nation AS seller ON seller.n_nationkey = s_nationkey
JOIN nation AS buyer ON buyer.n_nationkey = c_nationkey
WHERE (seller.n_name, buyer.n_name) IN (('FRANCE', 'GERMANY'), ('GERMANY', 'FRANCE'))
  AND l_shipdate BETWEEN '1995-01-01' AND '1996-12-31'
GROUP BY 1, 2, 3
ORDER BY 1, 2, 3;
