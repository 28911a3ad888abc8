-- A database file with an index and a trigger: bulk changes, a join and window functions.
CREATE TABLE customer(id INTEGER PRIMARY KEY, name TEXT UNIQUE, spent INTEGER DEFAULT 0);
CREATE TABLE purchase(customer INTEGER, day TEXT, cents INTEGER);
CREATE INDEX purchase_by_customer ON purchase(customer, day);
CREATE TRIGGER tally AFTER INSERT ON purchase BEGIN
  UPDATE customer SET spent = spent + new.cents WHERE id = new.customer;
END;

INSERT INTO customer(id, name) SELECT value, hex(value * 40503 % 65537) FROM generate_series(0, 1999);
INSERT INTO purchase
SELECT value * 677 % 2000, date('2020-01-01', (value * 31 % 1461) || ' days'), value * value % 9973
FROM generate_series(1, 25000);
DELETE FROM purchase WHERE cents % 11 = 0;

SELECT substr(day, 1, 4) AS year, count(DISTINCT name), sum(cents), max(spent)
FROM purchase JOIN customer ON customer.id = purchase.customer GROUP BY year;
SELECT sum(running), max(place) FROM (
  SELECT sum(cents) OVER (PARTITION BY customer ORDER BY day) AS running, rank() OVER (ORDER BY cents) AS place
  FROM purchase
);
PRAGMA integrity_check;
