-- Each tail's rate in each regime, and the scatter of its flights' rates.
-- Reads usage (flight_id, regime, seconds, occurrences, counted, reassigned_s, heavier_seconds,
-- heavier_occurrences), used_flights (flight_id, tail, hours, recent) and fsr_regimes.
WITH tails AS (
    SELECT
        tail,
        count(*) AS flights,
        sum(hours) AS tail_hours,
        sum(hours) FILTER (recent) AS recent_hours,
        -- 1 - sum w^2, with w = hours / total hours. One flight has no scatter.
        CASE WHEN count(*) > 1 THEN 1 - sum(hours * hours) / sum(hours) ^ 2 END AS freedom
    FROM used_flights
    GROUP BY tail
),
means AS MATERIALIZED (
    SELECT
        tail,
        regime,
        sum(seconds) AS seconds,
        sum(reassigned_s) AS reassigned_s,
        sum(seconds) / 36 / tail_hours AS percent_time,
        sum(occurrences) * 100 / tail_hours AS occurrences_per_100h,
        sum(counted) * 100 / tail_hours AS counted_per_100h,
        sum(heavier_seconds) / 36 / tail_hours AS heavier_percent,
        sum(heavier_occurrences) * 100 / tail_hours AS heavier_per_100h,
        sum(seconds) FILTER (recent) AS recent_seconds,
        sum(occurrences) FILTER (recent) AS recent_occurrences,
        -- The weight of the flights that never flew the regime: their rate is zero, not missing.
        CASE WHEN count(*) < flights THEN 1 - sum(hours) / tail_hours ELSE 0 END AS unflown
    FROM usage JOIN used_flights USING (flight_id) JOIN tails USING (tail)
    GROUP BY tail, regime, tail_hours, flights
),
squares AS (
    SELECT
        tail,
        regime,
        sum(hours * (usage.seconds / 36 / hours - percent_time) ^ 2) AS of_percent,
        sum(hours * (occurrences * 100 / hours - occurrences_per_100h) ^ 2) AS of_occurrences
    FROM usage JOIN used_flights USING (flight_id) JOIN means USING (tail, regime)
    GROUP BY tail, regime
)
SELECT
    tail,
    regime,
    tail_hours,
    coalesce(seconds, 0) AS seconds,
    coalesce(reassigned_s, 0) AS reassigned_s,
    coalesce(percent_time, 0) AS percent_time,
    coalesce(occurrences_per_100h, 0) AS occurrences_per_100h,
    coalesce(counted_per_100h, 0) AS counted_per_100h,
    coalesce(heavier_percent, 0) AS heavier_percent,
    coalesce(heavier_per_100h, 0) AS heavier_per_100h,
    -- Null for a tail with no recent flight.
    coalesce(recent_seconds, 0) / 36 / recent_hours AS recent_percent,
    coalesce(recent_occurrences, 0) * 100 / recent_hours AS recent_per_100h,
    sqrt(coalesce(of_percent / tail_hours + unflown * percent_time ^ 2, 0) / freedom) AS percent_sd,
    sqrt(coalesce(of_occurrences / tail_hours + unflown * occurrences_per_100h ^ 2, 0) / freedom)
        AS occurrences_sd
FROM tails
CROSS JOIN fsr_regimes
LEFT JOIN means USING (tail, regime)
LEFT JOIN squares USING (tail, regime)
ORDER BY tail, regime
