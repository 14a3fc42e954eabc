const GROUPS = {
  sketches: `approx_most_frequent approx_set checksum empty_approx_set hash_counts intersection_cardinality jaccard_index
    make_set_digest merge merge_set_digest numeric_histogram qdigest_agg quantile_at_value tdigest_agg value_at_quantile values_at_quantiles`,
  statistics: `beta_cdf cosine_distance cosine_similarity dot_product euclidean_distance geometric_mean inverse_beta_cdf
    inverse_normal_cdf kurtosis normal_cdf skewness t_cdf t_pdf wilson_interval_lower wilson_interval_upper`,
  bits: `bit_count bitwise_left_shift bitwise_right_shift bitwise_right_shift_arithmetic from_base32 from_ieee754_32
    from_ieee754_64 murmur3 spooky_hash_v2_32 spooky_hash_v2_64 to_base32 to_ieee754_32 to_ieee754_64`,
  collections: `array_histogram combinations contains_sequence map_union map_zip_with multimap_agg multimap_from_entries
    ngrams reduce_agg shuffle split_to_multimap`,
  text: 'bar color format_number human_readable_seconds parse_data_size parse_presto_data_size render rgb soundex word_stem',
  others: `current_groups exclude_columns from_iso8601_timestamp_nanos from_unixtime_nanos json_array_get table_changes to_char to_date
    to_timestamp typeof`,
};

/** Athena's functions that local mode has no equal for, by what they are about. */
export const UNMATCHED_FUNCTIONS = Object.fromEntries(
  Object.entries(GROUPS).map(([group, names]) => [group, names.split(/\s+/)]),
);
