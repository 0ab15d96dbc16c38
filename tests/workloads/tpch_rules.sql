-- Rules of TPC-H's clause 4.2, for 50 suppliers. Each row says whether one holds, and names it.
ANALYZE;

SELECT (SELECT count(*) FROM part) = 1000
   AND (SELECT count(DISTINCT (ps_partkey, ps_suppkey)) FROM partsupp) = 4000
   AND (SELECT count(*) FROM customer) = 750 AND (SELECT count(*) FROM orders) = 7500,
       'cardinalities';

SELECT count(*) BETWEEN 29000 AND 31000 AND max(l_linenumber) = 7, 'one to seven lines an order'
FROM lineitem;

SELECT bool_and(ps_partkey IS NOT NULL), 'a line is supplied by one of its part''s suppliers'
FROM lineitem LEFT JOIN partsupp ON (ps_partkey, ps_suppkey) = (l_partkey, l_suppkey);

SELECT bool_and(o_custkey % 3 <> 0 AND o_custkey <= 750 AND (o_orderkey - 1) % 32 < 8),
       'sparse keys'
FROM orders;

SELECT bool_and(l_extendedprice = l_quantity * p_retailprice), 'extended price'
FROM lineitem JOIN part ON p_partkey = l_partkey;

SELECT min(l_shipdate - o_orderdate) = 1 AND max(l_shipdate - o_orderdate) = 121
   AND min(o_orderdate) >= '1992-01-01' AND max(l_receiptdate) <= '1998-12-31', 'dates'
FROM lineitem JOIN orders ON o_orderkey = l_orderkey;

SELECT bool_and((l_returnflag = 'N') = (l_receiptdate > '1995-06-17')
            AND (l_linestatus = 'O') = (l_shipdate > '1995-06-17')), 'flags'
FROM lineitem;

SELECT bool_and(abs(o_totalprice - total) < 0.08), 'total price'
FROM orders JOIN (
    SELECT l_orderkey, sum(l_extendedprice * (1 + l_tax) * (1 - l_discount)) AS total
    FROM lineitem GROUP BY 1
) AS totals ON l_orderkey = o_orderkey;

SELECT count(DISTINCT p_type) BETWEEN 145 AND 150 AND count(DISTINCT p_brand) = 25, 'types'
FROM part;

-- 365 of 2406 days, 3 of 11 discounts and 23 of 50 quantities.
SELECT avg((l_shipdate BETWEEN '1994-01-01' AND '1994-12-31' AND l_discount BETWEEN 0.05 AND 0.07
            AND l_quantity < 24)::integer) BETWEEN 0.016 AND 0.022, 'query 6 selects 1.9%'
FROM lineitem;
