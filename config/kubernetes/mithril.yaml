# Mithril in the namespace `mithril`. Set the image and the public URL. docs/deploying.md makes the namespace, the
# secret and the ConfigMap of gateway rules.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: mithril
  namespace: mithril
spec:
  replicas: 3
  selector:
    matchLabels: {app: mithril}
  strategy:
    rollingUpdate: {maxUnavailable: 0, maxSurge: 1}
  template:
    metadata:
      labels: {app: mithril}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false # or the services below would add MITHRIL_* variables
      terminationGracePeriodSeconds: 30
      securityContext:
        runAsNonRoot: true
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app: mithril}
      containers:
        - name: mithril
          image: registry.example/mithril:0.1.0
          env:
            - {name: MITHRIL_PUBLIC_URL, value: "https://auth.example"}
            - {name: MITHRIL_GATEWAY_CONFIG, value: /etc/mithril/rules/gateway-config.yaml}
            - {name: DATABASE_URL_FILE, value: /etc/mithril/secrets/database-url}
            - {name: MITHRIL_MASTER_KEY_FILE, value: /etc/mithril/secrets/master-key}
            - {name: MITHRIL_SERVICE_KEY_FILE, value: /etc/mithril/secrets/service-key}
          ports:
            - {name: public, containerPort: 4000}
            - {name: private, containerPort: 4001}
          volumeMounts:
            - {name: rules, mountPath: /etc/mithril/rules, readOnly: true}
            - {name: secrets, mountPath: /etc/mithril/secrets, readOnly: true}
          # It listens only once it has migrated, and a migration waits for a backup to end.
          startupProbe:
            httpGet: {path: /health/live, port: private}
            periodSeconds: 2
            failureThreshold: 300
          # This one does not ask the database: a restart would not bring that back.
          livenessProbe:
            httpGet: {path: /health/live, port: private}
            timeoutSeconds: 5
          readinessProbe:
            httpGet: {path: /health/ready, port: private}
            periodSeconds: 2
            timeoutSeconds: 4
          lifecycle:
            preStop: # until every proxy has heard that the pod is going
              exec: {command: [sleep, "5"]}
          # Each password hash takes 46 MiB, and up to 8 run at once. A CPU limit would throttle decisions.
          resources:
            requests: {cpu: 500m, memory: 256Mi}
            limits: {memory: 768Mi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
      volumes:
        - name: rules
          configMap: {name: mithril-rules}
        - name: secrets
          secret: {secretName: mithril, defaultMode: 288} # 0440
---
apiVersion: v1
kind: Service
metadata:
  name: mithril
  namespace: mithril
spec:
  selector: {app: mithril}
  ports:
    - {name: public, port: 4000, targetPort: public}
---
apiVersion: v1
kind: Service
metadata:
  name: mithril-private
  namespace: mithril
spec:
  selector: {app: mithril}
  ports:
    - {name: private, port: 4001, targetPort: private}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: mithril
  namespace: mithril
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow # while the database is away no pod is ready, and nodes must still drain
  selector:
    matchLabels: {app: mithril}
---
# Anyone may reach the public listener. Only namespaces with the label below may reach the private one.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: mithril
  namespace: mithril
spec:
  podSelector:
    matchLabels: {app: mithril}
  policyTypes: [Ingress]
  ingress:
    - ports:
        - port: 4000
    - ports:
        - port: 4001
      from:
        - namespaceSelector:
            matchLabels: {mithril-private: allowed}
