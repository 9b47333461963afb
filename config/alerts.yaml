# Prometheus alerts for Mithril. Name this file in `rule_files`, and scrape the private listeners as the job `mithril`.
groups:
  - name: mithril
    rules:
      - alert: MithrilDown
        expr: up{job="mithril"} == 0 or absent(up{job="mithril"})
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: A replica does not answer, or there is none.

      - alert: MithrilDatabaseUnavailable
        expr: >
          increase(mithril_refusals_total{reason="database_unavailable"}[2m]) > 0
          and on (job, instance) increase(mithril_task_failures_total{task="database_watch"}[2m]) > 0
        for: 3m # longer than a failover
        labels: {severity: critical}
        annotations:
          summary: A replica reaches no writable primary, so it allows nothing.

      - alert: MithrilRequestsWait
        expr: >
          increase(mithril_refusals_total{reason="database_unavailable"}[2m]) > 0
          unless on (job, instance) increase(mithril_task_failures_total{task="database_watch"}[2m]) > 0
        for: 3m
        labels: {severity: warning}
        annotations:
          summary: The database answers, yet some requests wait in vain. Look for an open transaction, or a missing synchronous standby.

      - alert: MithrilOverloaded
        expr: sum without (reason) (increase(mithril_refusals_total{reason=~"overloaded|timed_out"}[2m])) > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: A replica is turning requests away. Add one, or find what floods it.

      - alert: MithrilFailing
        expr: increase(mithril_refusals_total{reason=~"internal_error|master_key_missing|sms_not_sent"}[10m]) > 0
        labels: {severity: warning}
        annotations:
          summary: Requests fail with {{ $labels.reason }}. The log has the cause.

      - alert: MithrilPatientsTurnedAway
        expr: sum by (reason) (increase(mithril_refusals_total{reason=~"register_unavailable|verifier_unavailable"}[2m])) > 0
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: Patients cannot sign in, with {{ $labels.reason }}. The log has the cause.

      - alert: MithrilMailStuck
        expr: sum(increase(mithril_mails_total{outcome="postponed"}[3m])) > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: Mail is waiting, because the mail server does not take it. The log has the cause.

      - alert: MithrilCacheOff
        expr: mithril_change_log_complete == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: A trigger is off, so decisions are slower. Run CALL watch_access_changes().

      - alert: MithrilClockSkew
        expr: abs(mithril_clock_skew_seconds) > 5
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: The clock of this machine or of the database is wrong. Authenticator apps need the database's.

      - alert: MithrilTokenInOtherHands
        expr: increase(mithril_broker_mismatches_total[10m]) > 0
        labels: {severity: warning}
        annotations:
          summary: An MIS brokered a token that another fetched.

      - alert: MithrilOutageGrace
        expr: increase(mithril_grace_decisions_total[5m]) > 0
        labels: {severity: warning}
        annotations:
          summary: A replica has decided without the database, and may have passed a revoked token.

      - alert: MithrilTaskRestarted
        expr: increase(mithril_task_restarts_total[10m]) > 0
        labels: {severity: warning}
        annotations:
          summary: The background task {{ $labels.task }} panicked or was stuck. The log says which.

      - alert: MithrilTaskFailing
        expr: increase(mithril_task_failures_total[3m]) > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: The background task {{ $labels.task }} keeps failing. The log has the cause.

      - alert: MithrilPurgeStuck
        expr: mithril_purge_stuck == 1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: Expired rows of {{ $labels.table }} cannot be deleted. The log has the cause.
