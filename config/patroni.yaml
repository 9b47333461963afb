# Patroni's dynamic configuration for Mithril's database: `patronictl edit-config --apply patroni.yaml`.

# No commit is confirmed until a standby has it, and only that standby is ever promoted. Without these two, a
# failover can bring a revoked token back.
synchronous_mode: true
synchronous_mode_strict: true

# A primary that has died is replaced after about `ttl` seconds. These are for a cluster within one site.
ttl: 20
loop_wait: 2
retry_timeout: 3

postgresql:
  use_pg_rewind: true # lets the former primary rejoin as a standby
