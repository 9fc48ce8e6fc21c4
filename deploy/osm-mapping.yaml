# An example mapping for "vnfplace nfvo osm". The UUIDs are made up: take yours
# from "osm vim-list", "osm nsd-list" and "osm wim-list", and try --check.

# The VIM account of each data centre.
vim_accounts:
  Amsterdam: 11111111-0000-4000-8000-000000000001
  Frankfurt: 11111111-0000-4000-8000-000000000002
  Paris: 11111111-0000-4000-8000-000000000003

# The onboarded descriptor of each chain of VNF types, and of each graph.
services:
  - chain: [NAT, FW, TM, WOC, IDPS]
    nsd: 22222222-0000-4000-8000-000000000001
  - chain: [NAT, FW, TM, FW, NAT]
    nsd: 22222222-0000-4000-8000-000000000002
  - chain: [NAT, FW, TM, VOC, IDPS]
    nsd: 22222222-0000-4000-8000-000000000003
  - chain: [NAT, FW]
    nsd: 22222222-0000-4000-8000-000000000004
    # The descriptor's member-vnf-index of each VNF, where names do not tell.
    members: [nat, firewall]
    # Instantiation parameters, under OSM's own names.
    parameters:
      vld:
        - name: data
          wimAccountId: 33333333-0000-4000-8000-000000000001
          vim-network-name:
            11111111-0000-4000-8000-000000000001: wan
            11111111-0000-4000-8000-000000000002: wan
            11111111-0000-4000-8000-000000000003: wan
      additionalParamsForVnf:
        - member-vnf-index: firewall
          additionalParams: {default_action: drop}
  # A graph goes by the names of its VNFs, in any order.
  - graph: [amf, smf, upf]
    nsd: 22222222-0000-4000-8000-000000000005
