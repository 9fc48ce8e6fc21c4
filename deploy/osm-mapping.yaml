# An example mapping for "vnfplace nfvo osm". The UUIDs are made up: take yours
# from "osm vim-list" and "osm nsd-list".

# The VIM account of each data centre.
vim_accounts:
  Amsterdam: 11111111-0000-4000-8000-000000000001
  Frankfurt: 11111111-0000-4000-8000-000000000002
  Paris: 11111111-0000-4000-8000-000000000003

# The onboarded descriptor of each chain of VNF types.
services:
  - chain: [NAT, FW, TM, WOC, IDPS]
    nsd: 22222222-0000-4000-8000-000000000001
  - chain: [NAT, FW, TM, FW, NAT]
    nsd: 22222222-0000-4000-8000-000000000002
  - chain: [NAT, FW, TM, VOC, IDPS]
    nsd: 22222222-0000-4000-8000-000000000003
  - chain: [NAT, FW]
    nsd: 22222222-0000-4000-8000-000000000004
    # The descriptor's member-vnf-index of each VNF, if not 1, 2, ...
    members: [nat, firewall]
