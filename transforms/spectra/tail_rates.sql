-- Each tail's rate in each regime, and the scatter of its flights' rates.
-- Reads usage_sums, which has the rows of usage_sums.sql for each part of the flights, and fsr_regimes.
WITH tails AS (
    SELECT
        tail,
        sum(flights) AS tail_flights,
        sum(hours) AS tail_hours,
        sum(recent_hours) AS recent_hours,
        -- 1 - sum w^2, with w = hours / total hours. One flight has no scatter.
        CASE WHEN sum(flights) > 1 THEN 1 - sum(squared_hours) / sum(hours) ^ 2 END AS freedom
    FROM usage_sums
    WHERE regime IS NULL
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
        sum(recent_seconds) AS recent_seconds,
        sum(recent_occurrences) AS recent_occurrences,
        -- The weight of the flights that never flew the regime: their rate is zero, not missing.
        CASE WHEN sum(flights) < tail_flights THEN 1 - sum(hours) / tail_hours ELSE 0 END AS unflown
    FROM usage_sums JOIN tails USING (tail)
    WHERE regime IS NOT NULL
    GROUP BY tail, regime, tail_hours, tail_flights
),
-- Each part's squares, moved from its own rate m to the tail's M:
-- sum h (x - M)^2 = sum h (x - m)^2 + (m - M) (2 sum h x - (m + M) sum h).
squares AS (
    SELECT
        tail,
        regime,
        greatest(0, sum(
            of_percent + (own_percent - percent_time)
            * (2 * usage_sums.seconds / 36 - (own_percent + percent_time) * hours)
        )) AS of_percent,
        greatest(0, sum(
            of_occurrences + (own_per_100h - occurrences_per_100h)
            * (2 * occurrences * 100 - (own_per_100h + occurrences_per_100h) * hours)
        )) AS of_occurrences
    FROM usage_sums JOIN means USING (tail, regime)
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
