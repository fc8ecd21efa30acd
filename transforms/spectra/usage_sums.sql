-- What some flights add to their tails' rates: a row for each tail and regime that they flew, and one
-- with no regime for each tail. Reads usage (flight_id, regime, seconds, occurrences, counted,
-- reassigned_s, heavier_seconds, heavier_occurrences) and used_flights (flight_id, tail, hours, recent).
WITH tails AS (
    SELECT
        tail,
        count(*) AS flights,
        sum(hours) AS hours,
        sum(hours) FILTER (recent) AS recent_hours,
        sum(hours * hours) AS squared_hours
    FROM used_flights
    GROUP BY tail
),
means AS MATERIALIZED (
    SELECT
        tail,
        regime,
        count(*) AS flights,
        sum(used_flights.hours) AS hours,
        sum(seconds) AS seconds,
        sum(reassigned_s) AS reassigned_s,
        sum(occurrences) AS occurrences,
        sum(counted) AS counted,
        sum(heavier_seconds) AS heavier_seconds,
        sum(heavier_occurrences) AS heavier_occurrences,
        sum(seconds) FILTER (recent) AS recent_seconds,
        sum(occurrences) FILTER (recent) AS recent_occurrences,
        sum(seconds) / 36 / tails.hours AS own_percent,
        sum(occurrences) * 100 / tails.hours AS own_per_100h
    FROM usage JOIN used_flights USING (flight_id) JOIN tails USING (tail)
    GROUP BY tail, regime, tails.hours
),
-- Squares about these flights' own rate, since plain squares would lose the digits of a small scatter.
squares AS (
    SELECT
        tail,
        regime,
        sum(flown.hours * (usage.seconds / 36 / flown.hours - own_percent) ^ 2) AS of_percent,
        sum(flown.hours * (usage.occurrences * 100 / flown.hours - own_per_100h) ^ 2)
            AS of_occurrences
    FROM usage JOIN used_flights AS flown USING (flight_id) JOIN means USING (tail, regime)
    GROUP BY tail, regime
)
SELECT * FROM means JOIN squares USING (tail, regime)
UNION ALL BY NAME
SELECT * FROM tails
ORDER BY tail, regime
