# An API behind Mithril. Set the three addresses, and run `envoy --config-path envoy.yaml`.
static_resources:
  listeners:
    - address: {socket_address: {address: 127.0.0.1, port_value: 8080}}
      filter_chains:
        - filters:
            - name: http
              typed_config:
                "@type": type.googleapis.com/envoy.extensions.filters.network.http_connection_manager.v3.HttpConnectionManager
                stat_prefix: gateway
                use_remote_address: true
                max_request_headers_kb: 96 # a JWT carries its scopes, and so do two of the identity headers

                # Nothing that a caller says of who they are, or of what they really ask for, may count or arrive.
                # Some servers read `_` as `-`.
                common_http_protocol_options: {headers_with_underscores_action: DROP_HEADER}
                early_header_mutation_extensions:
                  - name: forget_claims
                    typed_config:
                      "@type": type.googleapis.com/envoy.extensions.http.early_header_mutation.header_mutation.v3.HeaderMutation
                      mutations:
                        - remove_on_match: {key_matcher: {prefix: x-consumer-}}
                        - remove_on_match: {key_matcher: {prefix: x-forwarded-}}
                        - remove_on_match: {key_matcher: {prefix: x-original-}}
                        - remove_on_match: {key_matcher: {prefix: x-http-method}}
                        - remove: x-mis-client-id
                        - remove: x-person-id
                        - remove: forwarded
                        - remove: x-rewrite-url
                        - remove: x-method-override

                http_filters:
                  - name: mithril
                    typed_config:
                      "@type": type.googleapis.com/envoy.extensions.filters.http.ext_authz.v3.ExtAuthz
                      status_on_error: {code: ServiceUnavailable}
                      allowed_headers:
                        patterns: [exact: api-key, exact: x-custom-psk, exact: x-request-id] # and Authorization
                      http_service:
                        server_uri: {uri: http://mithril, cluster: mithril, timeout: 5s}
                        path_prefix: /gateway/check # Envoy appends the call's path, and asks with the call's method
                        authorization_response:
                          allowed_upstream_headers:
                            patterns: [prefix: x-consumer-, exact: x-mis-client-id, exact: x-person-id]
                          allowed_client_headers:
                            patterns: [exact: content-type, exact: x-request-id]
                  - name: router
                    typed_config:
                      "@type": type.googleapis.com/envoy.extensions.filters.http.router.v3.Router

                # No rewriting here: the API must get the very path that Mithril judged.
                route_config:
                  virtual_hosts:
                    - name: api
                      domains: ["*"]
                      request_headers_to_remove: [api-key, x-custom-psk]
                      routes:
                        - {match: {prefix: /}, route: {cluster: api}}

                # Mithril gave no verdict, or the API could not be reached.
                local_reply_config:
                  mappers:
                    - filter:
                        status_code_filter: {comparison: {op: EQ, value: {default_value: 503, runtime_key: none}}}
                      headers_to_add:
                        - header: {key: retry-after, value: "1"}
                      body_format_override:
                        json_format:
                          meta: {code: 503, url: "", type: object, request_id: "%STREAM_ID%"}
                          error:
                            type: service_unavailable
                            message: The service is unavailable. Try later
                            reason: access_service_unavailable

  clusters:
    - name: mithril # its private listener
      connect_timeout: 2s
      load_assignment:
        cluster_name: mithril
        endpoints:
          - lb_endpoints:
              - endpoint: {address: {socket_address: {address: 127.0.0.1, port_value: 4001}}}
      typed_extension_protocol_options:
        envoy.extensions.upstreams.http.v3.HttpProtocolOptions:
          "@type": type.googleapis.com/envoy.extensions.upstreams.http.v3.HttpProtocolOptions
          explicit_http_config: {http_protocol_options: {}}
          common_http_protocol_options:
            idle_timeout: 2s # shorter than Mithril's wait on shutdown, so that a restart fails no call
            max_response_headers_kb: 96

    - name: api
      load_assignment:
        cluster_name: api
        endpoints:
          - lb_endpoints:
              - endpoint: {address: {socket_address: {address: 127.0.0.1, port_value: 8081}}}
