-- With its header and filler, a fact row takes 128 bytes and a dimension row 256.
CREATE TABLE fact (
    item     integer NOT NULL,
    store    integer NOT NULL,
    day      integer NOT NULL,
    quantity integer NOT NULL,
    filler   text    NOT NULL
);

CREATE TABLE dimension (
    item     integer NOT NULL,
    category integer NOT NULL,
    price    integer NOT NULL,
    filler   text    NOT NULL
);
