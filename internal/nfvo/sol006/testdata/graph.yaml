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
            layer-protocol: ['etsi-nfv-descriptors:ipv4']
            flow-pattern: line
          df:
            - id: default-df
              qos:
                latency: 2
                packet-delay-variation: 2
        - id: hop-1
          description: 'amf to ran: Paris > Lyon, 5 Mbps and 1 back, 2 ms'
          connectivity-type:
            layer-protocol: ['etsi-nfv-descriptors:ipv4']
            flow-pattern: line
          df:
            - id: default-df
              qos:
                latency: 2
                packet-delay-variation: 2
        - id: hop-2
          description: 'amf to upf-1: Paris, 0 Mbps, 0 ms'
          connectivity-type:
            layer-protocol: ['etsi-nfv-descriptors:ipv4']
            flow-pattern: line
          df:
            - id: default-df
              qos:
                latency: 0
                packet-delay-variation: 0
      vnffgd:
        - id: graph
          vnf-profile-id: [upf-1, amf]
          nfpd:
            - id: hop-0
              position-desc-id:
                - id: position-01
                  cp-profile-id:
                    - id: upf-1
                      constituent-profile-elements:
                        - id: "1"
                          cpd-id: from-ran
            - id: hop-1
              position-desc-id:
                - id: position-01
                  cp-profile-id:
                    - id: amf
                      constituent-profile-elements:
                        - id: "1"
                          cpd-id: to-ran
            - id: hop-2
              position-desc-id:
                - id: position-01
                  cp-profile-id:
                    - id: amf
                      constituent-profile-elements:
                        - id: "1"
                          cpd-id: to-upf-1
                - id: position-02
                  cp-profile-id:
                    - id: upf-1
                      constituent-profile-elements:
                        - id: "1"
                          cpd-id: from-amf
      df:
        - id: default-df
          vnf-profile:
            - id: upf-1
              vnfd-id: UPF
              flavour-id: default-df
              instantiation-level: default-instantiation-level
              virtual-link-connectivity:
                - virtual-link-profile-id: hop-0
                  constituent-cpd-id:
                    - constituent-base-element-id: upf-1
                      constituent-cpd-id: from-ran
                - virtual-link-profile-id: hop-2
                  constituent-cpd-id:
                    - constituent-base-element-id: upf-1
                      constituent-cpd-id: from-amf
            - id: amf
              vnfd-id: amf
              flavour-id: default-df
              instantiation-level: default-instantiation-level
              virtual-link-connectivity:
                - virtual-link-profile-id: hop-1
                  constituent-cpd-id:
                    - constituent-base-element-id: amf
                      constituent-cpd-id: to-ran
                - virtual-link-profile-id: hop-2
                  constituent-cpd-id:
                    - constituent-base-element-id: amf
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
                - vnf-profile-id: upf-1
                  number-of-instances: 1
                - vnf-profile-id: amf
                  number-of-instances: 1
nfv:
  vnfd:
    - id: UPF
      provider: unspecified
      product-name: UPF
      software-version: unspecified
      version: "1.0"
      vnfm-info: [unspecified]
      vdu:
        - id: main
          name: UPF
          int-cpd:
            - id: from-ran
              layer-protocol: ['etsi-nfv-descriptors:ipv4']
            - id: from-amf
              layer-protocol: ['etsi-nfv-descriptors:ipv4']
      ext-cpd:
        - id: from-ran
          layer-protocol: ['etsi-nfv-descriptors:ipv4']
        - id: from-amf
          layer-protocol: ['etsi-nfv-descriptors:ipv4']
      df:
        - id: default-df
          vdu-profile:
            - id: main
          instantiation-level:
            - id: default-instantiation-level
              vdu-level:
                - vdu-id: main
    - id: amf
      provider: unspecified
      product-name: amf
      software-version: unspecified
      version: "1.0"
      vnfm-info: [unspecified]
      vdu:
        - id: main
          name: amf
          int-cpd:
            - id: to-ran
              layer-protocol: ['etsi-nfv-descriptors:ipv4']
            - id: to-upf-1
              layer-protocol: ['etsi-nfv-descriptors:ipv4']
      ext-cpd:
        - id: to-ran
          layer-protocol: ['etsi-nfv-descriptors:ipv4']
        - id: to-upf-1
          layer-protocol: ['etsi-nfv-descriptors:ipv4']
      df:
        - id: default-df
          vdu-profile:
            - id: main
          instantiation-level:
            - id: default-instantiation-level
              vdu-level:
                - vdu-id: main
