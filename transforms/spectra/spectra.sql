-- M, M+1 and M+2 of each tail, and of the fleet (where tail is null).
-- Reads tail_rates and fsr_regimes.
WITH rates AS (
    SELECT
        tail, regime, percent_time, percent_sd, occurrences_per_100h, occurrences_sd,
        counted_per_100h, NULL AS counted_sd
    FROM tail_rates
    UNION ALL
    -- Every tail counts equally. The sample deviation of one tail is null.
    SELECT
        NULL, regime,
        avg(percent_time), stddev_samp(percent_time),
        avg(occurrences_per_100h), stddev_samp(occurrences_per_100h),
        avg(counted_per_100h), stddev_samp(counted_per_100h)
    FROM tail_rates
    GROUP BY regime
),
levels (spectrum, k) AS (VALUES ('M', 0), ('M+1', 1), ('M+2', 2)),
-- What the recorder cannot see, on top of what it saw.
assumed AS (
    SELECT
        regime, spectrum, k,
        coalesce(assumed_per_100h, 0) + k * coalesce(assumed_sd_per_100h, 0) AS per_100h,
        per_100h * coalesce(seconds_per_occurrence, 0) / 3600 AS percent
    FROM fsr_regimes CROSS JOIN levels
)
SELECT
    tail,
    spectrum,
    regime,
    percent_time + k * coalesce(percent_sd, 0) + assumed.percent AS percent_time,
    occurrences_per_100h + k * coalesce(occurrences_sd, 0) + assumed.per_100h
        AS occurrences_per_100h,
    counted_per_100h + k * coalesce(counted_sd, 0) + assumed.per_100h AS counted_per_100h
FROM rates JOIN assumed USING (regime)
WHERE k = 0 OR percent_sd IS NOT NULL
ORDER BY tail, k, regime
