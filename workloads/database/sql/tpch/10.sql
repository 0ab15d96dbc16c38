-- The 20 customers who returned the most of what they ordered in the last quarter of 1993.
SELECT c_custkey, c_name, sum(l_extendedprice * (1 - l_discount)) AS lost,
       c_acctbal, n_name, c_address, c_phone, c_comment
FROM lineitem
JOIN orders ON o_orderkey = l_orderkey
JOIN customer ON c_custkey = o_custkey
JOIN nation ON n_nationkey = c_nationkey
WHERE l_returnflag = 'R' AND o_orderdate BETWEEN '1993-10-01' AND '1993-12-31'
GROUP BY c_custkey, n_name
ORDER BY lost DESC, c_custkey
LIMIT 20;
