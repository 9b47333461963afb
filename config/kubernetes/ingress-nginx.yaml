# An API behind Mithril, through ingress-nginx. Apply it in the API's namespace, and set that namespace (`ehealth`
# here), the host and the API's service. For JWTs of over 8 KB, also put `large-client-header-buffers: 4 64k` in the
# controller's own ConfigMap.
apiVersion: v1
kind: ConfigMap
metadata:
  name: mithril-check
  namespace: ehealth
data:
  # These overwrite the caller's own, which ingress-nginx would pass to the check.
  X-Forwarded-Method: $request_method
  X-Forwarded-Uri: $request_uri
---
apiVersion: networking.k8s.io/v1
kind: Ingress
metadata:
  name: api
  namespace: ehealth
  annotations:
    nginx.ingress.kubernetes.io/auth-url: http://mithril-private.mithril.svc.cluster.local:4001/gateway/check
    nginx.ingress.kubernetes.io/auth-proxy-set-headers: ehealth/mithril-check
    # The API gets each of these from Mithril or not at all. Mithril sends only the first five.
    nginx.ingress.kubernetes.io/auth-response-headers: >-
      X-Consumer-Id, X-Consumer-Scope, X-Consumer-Metadata, X-Mis-Client-Id, X-Person-Id,
      API-key, X-Custom-PSK, Forwarded, X-Forwarded-Method, X-Forwarded-Uri, X-Forwarded-User,
      X-Original-Method, X-Original-URI, X-Original-URL, X-Rewrite-Url,
      X-HTTP-Method, X-HTTP-Method-Override, X-Method-Override
    # Two of the identity headers carry the token's scopes.
    nginx.ingress.kubernetes.io/proxy-buffer-size: 128k
    nginx.ingress.kubernetes.io/proxy-busy-buffers-size: 128k
spec:
  ingressClassName: nginx
  tls:
    - {hosts: [api.example], secretName: api-tls}
  rules:
    - host: api.example
      http:
        paths:
          - path: /
            pathType: Prefix
            backend:
              service: {name: api, port: {number: 80}}
