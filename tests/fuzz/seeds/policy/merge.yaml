version: 1
x-gnb: &gnb {peer: 192.0.2.10, teid: 1}
policyCounters: {quota: {statuses: {spent: {pccRules: {r: null}}}}}
counters: [{supi: imsi-1, id: quota, status: spent, pending: [{status: fresh, at: 3}]}]
sessions:
  - &a {id: a, context: {supi: imsi-1, ipv4Address: 10.0.0.1}, tunnel: {<<: *gnb, teid: 2}}
  - {<<: [*a], id: b, context: {ipv4Address: 10.0.0.2}}
