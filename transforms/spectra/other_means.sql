-- M as each of the verdict's checks takes it, in a spectrum of the check's name.
-- Reads tail_rates, fsr_regimes and split (regime, shift: the change in its band's share).
WITH means (spectrum, regime, percent_time, occurrences_per_100h) AS (
    SELECT
        'hours_weighted', regime,
        weighted_avg(percent_time, tail_hours), weighted_avg(occurrences_per_100h, tail_hours)
    FROM tail_rates
    GROUP BY regime
    UNION ALL
    -- Rounded, so that a band which the shift empties is left with no trace of its loads.
    SELECT
        'unweighed_flights', regime,
        round(avg(percent_time + shift * heavier_percent), 11),
        round(avg(occurrences_per_100h + shift * heavier_per_100h), 11)
    FROM tail_rates JOIN split USING (regime)
    GROUP BY regime
    UNION ALL
    SELECT 'recent_usage', regime, avg(recent_percent), avg(recent_per_100h)
    FROM tail_rates
    WHERE recent_percent IS NOT NULL
    GROUP BY regime
)
SELECT
    spectrum,
    regime,
    percent_time + coalesce(assumed_per_100h * seconds_per_occurrence, 0) / 3600 AS percent_time,
    occurrences_per_100h + coalesce(assumed_per_100h, 0) AS occurrences_per_100h
FROM means JOIN fsr_regimes USING (regime)
ORDER BY spectrum, regime
