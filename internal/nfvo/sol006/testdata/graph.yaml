nsd:
  nsd:
    - id: vnfplace-slice-1
      name: slice-1
      designer: vnfplace
      version: "1.0"
      invariant-id: vnfplace-slice-1
      vnfd-id:
        - UPF
        - amf
      sapd:
        - id: ran.hop-0
          virtual-link-desc: hop-0
        - id: ran.hop-1
          virtual-link-desc: hop-1
      virtual-link-desc:
        - id: hop-0
          description: 'ran to upf-1: Lyon > Paris, 100 Mbps and 400 back, 2 ms'
          connectivity-type:
            layer-protocol: [ipv4]
            flow-pattern: line
          df:
            - id: default-df
              qos:
                latency: 2
                packet-delay-variation: 2
        - id: hop-1
          description: 'amf to ran: Paris > Lyon, 5 Mbps and 1 back, 2 ms'
          connectivity-type:
            layer-protocol: [ipv4]
            flow-pattern: line
          df:
            - id: default-df
              qos:
                latency: 2
                packet-delay-variation: 2
        - id: hop-2
          description: 'amf to upf-1: Paris, 0 Mbps, 0 ms'
          connectivity-type:
            layer-protocol: [ipv4]
            flow-pattern: line
          df:
            - id: default-df
              qos:
                latency: 0
                packet-delay-variation: 0
      df:
        - id: default-df
          vnf-profile:
            - id: "1"
              vnfd-id: UPF
              flavour-id: default-df
              instantiation-level: default-instantiation-level
              virtual-link-connectivity:
                - virtual-link-profile-id: hop-0
                  constituent-cpd-id:
                    - constituent-base-element-id: "1"
                      constituent-cpd-id: from-ran
                - virtual-link-profile-id: hop-2
                  constituent-cpd-id:
                    - constituent-base-element-id: "1"
                      constituent-cpd-id: from-amf
            - id: "2"
              vnfd-id: amf
              flavour-id: default-df
              instantiation-level: default-instantiation-level
              virtual-link-connectivity:
                - virtual-link-profile-id: hop-1
                  constituent-cpd-id:
                    - constituent-base-element-id: "2"
                      constituent-cpd-id: to-ran
                - virtual-link-profile-id: hop-2
                  constituent-cpd-id:
                    - constituent-base-element-id: "2"
                      constituent-cpd-id: to-upf-1
          virtual-link-profile:
            - id: hop-0
              virtual-link-desc-id: hop-0
              flavour-id: default-df
              max-bitrate-requirements:
                root: 400
              min-bitrate-requirements:
                root: 400
            - id: hop-1
              virtual-link-desc-id: hop-1
              flavour-id: default-df
              max-bitrate-requirements:
                root: 5
              min-bitrate-requirements:
                root: 5
            - id: hop-2
              virtual-link-desc-id: hop-2
              flavour-id: default-df
              max-bitrate-requirements:
                root: 0
              min-bitrate-requirements:
                root: 0
          ns-instantiation-level:
            - id: default-instantiation-level
              vnf-to-level-mapping:
                - vnf-profile-id: "1"
                  number-of-instances: 1
                - vnf-profile-id: "2"
                  number-of-instances: 1
