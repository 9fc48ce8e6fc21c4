nsd:
  nsd:
    - id: vnfplace-r1
      name: r1
      designer: vnfplace
      version: "1.0"
      invariant-id: vnfplace-r1
      vnfd-id:
        - NAT
        - FW
      sapd:
        - id: source
          virtual-link-desc: hop-0
        - id: destination
          virtual-link-desc: hop-2
      virtual-link-desc:
        - id: hop-0
          description: Lyon > Paris, 4 Mbps, 2 ms
          connectivity-type:
            layer-protocol: ['etsi-nfv-descriptors:ipv4']
            flow-pattern: line
          df:
            - id: default-df
              qos:
                latency: 2
                packet-delay-variation: 2
        - id: hop-1
          description: Paris, 0.064 Mbps, 0 ms
          connectivity-type:
            layer-protocol: ['etsi-nfv-descriptors:ipv4']
            flow-pattern: line
          df:
            - id: default-df
              qos:
                latency: 0
                packet-delay-variation: 0
        - id: hop-2
          description: Paris > Brussels > Amsterdam, 10.5 Mbps, 2.3 ms
          connectivity-type:
            layer-protocol: ['etsi-nfv-descriptors:ipv4']
            flow-pattern: line
          df:
            - id: default-df
              qos:
                latency: 3
                packet-delay-variation: 3
      vnffgd:
        - id: chain
          vnf-profile-id: ["1", "2"]
          nfpd:
            - id: source-to-destination
              position-desc-id:
                - id: position-01
                  cp-profile-id:
                    - id: "1"
                      constituent-profile-elements:
                        - id: "1"
                          cpd-id: in
                        - id: "2"
                          cpd-id: out
                - id: position-02
                  cp-profile-id:
                    - id: "2"
                      constituent-profile-elements:
                        - id: "1"
                          cpd-id: in
                        - id: "2"
                          cpd-id: out
      df:
        - id: default-df
          vnf-profile:
            - id: "1"
              vnfd-id: NAT
              flavour-id: default-df
              instantiation-level: default-instantiation-level
              virtual-link-connectivity:
                - virtual-link-profile-id: hop-0
                  constituent-cpd-id:
                    - constituent-base-element-id: "1"
                      constituent-cpd-id: in
                - virtual-link-profile-id: hop-1
                  constituent-cpd-id:
                    - constituent-base-element-id: "1"
                      constituent-cpd-id: out
            - id: "2"
              vnfd-id: FW
              flavour-id: default-df
              instantiation-level: default-instantiation-level
              virtual-link-connectivity:
                - virtual-link-profile-id: hop-1
                  constituent-cpd-id:
                    - constituent-base-element-id: "2"
                      constituent-cpd-id: in
                - virtual-link-profile-id: hop-2
                  constituent-cpd-id:
                    - constituent-base-element-id: "2"
                      constituent-cpd-id: out
          virtual-link-profile:
            - id: hop-0
              virtual-link-desc-id: hop-0
              flavour-id: default-df
              max-bitrate-requirements:
                root: 4
              min-bitrate-requirements:
                root: 4
            - id: hop-1
              virtual-link-desc-id: hop-1
              flavour-id: default-df
              max-bitrate-requirements:
                root: 1
              min-bitrate-requirements:
                root: 1
            - id: hop-2
              virtual-link-desc-id: hop-2
              flavour-id: default-df
              max-bitrate-requirements:
                root: 11
              min-bitrate-requirements:
                root: 11
          ns-instantiation-level:
            - id: default-instantiation-level
              vnf-to-level-mapping:
                - vnf-profile-id: "1"
                  number-of-instances: 1
                - vnf-profile-id: "2"
                  number-of-instances: 1
nfv:
  vnfd:
    - id: NAT
      provider: unspecified
      product-name: NAT
      software-version: unspecified
      version: "1.0"
      vnfm-info: [unspecified]
      vdu:
        - id: main
          name: NAT
          int-cpd:
            - id: in
              layer-protocol: ['etsi-nfv-descriptors:ipv4']
            - id: out
              layer-protocol: ['etsi-nfv-descriptors:ipv4']
      ext-cpd:
        - id: in
          layer-protocol: ['etsi-nfv-descriptors:ipv4']
        - id: out
          layer-protocol: ['etsi-nfv-descriptors:ipv4']
      df:
        - id: default-df
          vdu-profile:
            - id: main
          instantiation-level:
            - id: default-instantiation-level
              vdu-level:
                - vdu-id: main
    - id: FW
      provider: unspecified
      product-name: FW
      software-version: unspecified
      version: "1.0"
      vnfm-info: [unspecified]
      vdu:
        - id: main
          name: FW
          int-cpd:
            - id: in
              layer-protocol: ['etsi-nfv-descriptors:ipv4']
            - id: out
              layer-protocol: ['etsi-nfv-descriptors:ipv4']
      ext-cpd:
        - id: in
          layer-protocol: ['etsi-nfv-descriptors:ipv4']
        - id: out
          layer-protocol: ['etsi-nfv-descriptors:ipv4']
      df:
        - id: default-df
          vdu-profile:
            - id: main
          instantiation-level:
            - id: default-instantiation-level
              vdu-level:
                - vdu-id: main
