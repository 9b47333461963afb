# For `promtool test rules`. Each alert fires for its cause, and a short failover or burst fires none.
rule_files: [../../../config/alerts.yaml]
tests:
  - name: a healthy replica, with a failover and a burst in its fifth minute
    interval: 1m
    input_series:
      - {series: 'up{job="mithril"}', values: 1x4 0 1x14}
      - {series: 'mithril_refusals_total{reason="database_unavailable"}', values: 0x4 30x15}
      - {series: 'mithril_refusals_total{reason="overloaded"}', values: 0x4 500x15}
      - {series: 'mithril_refusals_total{reason="register_unavailable"}', values: 0x4 5x15}
      - {series: 'mithril_refusals_total{reason="token_invalid"}', values: 0+50x20}
      - {series: 'mithril_mails_total{outcome="postponed"}', values: 0x4 3x15}
      - {series: mithril_change_log_complete, values: 1x20}
      - {series: mithril_clock_skew_seconds, values: 0.2x20}
      - {series: mithril_broker_mismatches_total, values: 0x20}
      - {series: 'mithril_task_failures_total{task="database_watch"}', values: 0x4 20x15}
      - {series: 'mithril_purge_stuck{table="tokens"}', values: 0x4 1 0x14}
    promql_expr_test:
      - {expr: 'count_over_time(ALERTS{alertstate="firing"}[20m])', eval_time: 20m, exp_samples: []}

  - name: everything wrong at once
    interval: 1m
    input_series:
      - {series: 'up{job="mithril"}', values: 0x10}
      - {series: 'mithril_refusals_total{reason="database_unavailable"}', values: 0+9x10}
      - {series: 'mithril_refusals_total{reason="timed_out"}', values: 0+9x10}
      - {series: 'mithril_refusals_total{reason="register_unavailable"}', values: 0+9x10}
      - {series: 'mithril_refusals_total{reason="internal_error"}', values: 0x5 1x5}
      - {series: 'mithril_mails_total{outcome="postponed"}', values: 0+1x10}
      - {series: mithril_change_log_complete, values: 0x10}
      - {series: mithril_clock_skew_seconds, values: -45x10}
      - {series: mithril_broker_mismatches_total, values: 0x5 1x5}
      - {series: mithril_grace_decisions_total, values: 0x7 50x3}
      - {series: 'mithril_task_restarts_total{task="mail"}', values: 0x5 1x5}
      - {series: 'mithril_task_failures_total{task="database_watch"}', values: 0+12x10}
      - {series: 'mithril_purge_stuck{table="tokens"}', values: 1x10}
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 10m
        exp_samples:
          - {labels: '{alertname="MithrilDown"}', value: 1}
          - {labels: '{alertname="MithrilDatabaseUnavailable"}', value: 1}
          - {labels: '{alertname="MithrilOverloaded"}', value: 1}
          - {labels: '{alertname="MithrilFailing"}', value: 1}
          - {labels: '{alertname="MithrilPatientsTurnedAway"}', value: 1}
          - {labels: '{alertname="MithrilMailStuck"}', value: 1}
          - {labels: '{alertname="MithrilCacheOff"}', value: 1}
          - {labels: '{alertname="MithrilClockSkew"}', value: 1}
          - {labels: '{alertname="MithrilTokenInOtherHands"}', value: 1}
          - {labels: '{alertname="MithrilOutageGrace"}', value: 1}
          - {labels: '{alertname="MithrilTaskRestarted"}', value: 1}
          - {labels: '{alertname="MithrilTaskFailing"}', value: 1}
          - {labels: '{alertname="MithrilPurgeStuck"}', value: 1}

  - name: one user's row stays locked
    interval: 1m
    input_series:
      - {series: 'up{job="mithril"}', values: 1x10}
      - {series: 'mithril_refusals_total{reason="database_unavailable"}', values: 0+9x10}
      - {series: 'mithril_task_failures_total{task="database_watch"}', values: 0x10}
    promql_expr_test:
      - expr: count by (alertname, severity) (ALERTS{alertstate="firing"})
        eval_time: 10m
        exp_samples:
          - {labels: '{alertname="MithrilRequestsWait", severity="warning"}', value: 1}

  - name: no replica at all
    alert_rule_test:
      - eval_time: 3m
        alertname: MithrilDown
        exp_alerts:
          - exp_labels: {job: mithril, severity: critical}
            exp_annotations: {summary: "A replica does not answer, or there is none."}
