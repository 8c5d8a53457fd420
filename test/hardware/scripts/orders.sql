-- Fills two tables, indexes one, and joins them.
CREATE TABLE customers(id INTEGER PRIMARY KEY, name TEXT);
CREATE TABLE orders(id INTEGER PRIMARY KEY, customer INTEGER, amount REAL);
WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 30000)
INSERT INTO orders SELECT i, i * 7919 % 5003, i * 31 % 997 / 10.0 FROM n;
INSERT INTO customers SELECT DISTINCT customer, printf('%x', customer * 40503 % 65521) FROM orders;
CREATE INDEX by_customer ON orders(customer);
SELECT name, count(*), sum(amount) FROM customers JOIN orders ON customer = customers.id
GROUP BY name ORDER BY 3 DESC LIMIT 10;
