-- The fact table is shrunk and the dimension is not. Without this index, scanning the dimension
-- would outweigh probing the hash table, which is nearly all of the paper's query.
CREATE INDEX ON dimension (category);

-- Leaves the planner no other way to join, at any size.
ALTER DATABASE postgres SET enable_mergejoin = off;
ALTER DATABASE postgres SET enable_nestloop = off;
