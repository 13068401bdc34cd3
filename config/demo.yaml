# yaml-language-server: $schema=policy.schema.json
#
# A phone in a video call, and a hundred more that browse and play. Try:
#   flowbind bind --policy config/demo.yaml
version: 1
n3: {address: 192.0.2.1, nextHopMac: "02:00:00:00:00:02"}

profiles:
  internet:
    sessRules:
      base:
        authSessAmbr: {uplink: 1 Gbps, downlink: 10 Gbps}
        authDefQos:
          5qi: 9
          arp: {priorityLevel: 8, preemptCap: NOT_PREEMPT, preemptVuln: PREEMPTABLE}
    qosDecs:
      interactive: {5qi: 7}
      best-effort: {defQosFlowIndication: true}
    pccRules:
      game:
        precedence: 40
        refQosData: [interactive]
        flowInfos:
          - flowDescription: permit out udp from 203.0.113.0/24 27000-27100 to assigned
      dns:
        precedence: 50
        refQosData: [best-effort]
        flowInfos:
          - flowDescription: permit out udp from any 53 to assigned

sessions:
  - id: alice
    context: {supi: imsi-001010000000001, dnn: internet, ipv4Address: 10.45.0.2}
    tunnel: {peer: 192.0.2.10, teid: 0x1001, localTeid: 1}
    profile: internet
    decision:
      qosDecs:
        # The same 5QI and ARP: these two share a flow, and their rates add up.
        speech:
          5qi: 1
          arp: &call {priorityLevel: 2, preemptCap: MAY_PREEMPT, preemptVuln: NOT_PREEMPTABLE}
          gbrDl: 64 Kbps
          gbrUl: 64 Kbps
        reports: {5qi: 1, arp: *call, gbrDl: 4 Kbps, gbrUl: 4 Kbps}
        video: {5qi: 2, arp: *call, gbrDl: 2 Mbps, gbrUl: 2 Mbps}
      pccRules:
        voice:
          precedence: 10
          refQosData: [speech]
          flowInfos:
            - flowDescription: permit out udp from 198.51.100.7 5004 to assigned
        voice-rtcp:
          precedence: 11
          refQosData: [reports]
          flowInfos:
            - flowDescription: permit out udp from 198.51.100.7 5005 to assigned
        video:
          precedence: 20
          refQosData: [video]
          flowInfos:
            - flowDescription: permit out udp from 198.51.100.7 5006-5007 to assigned

  - id: phone
    count: 100
    context: {supi: imsi-001010000001000, dnn: internet, ipv4Address: 10.45.1.1}
    tunnel: {peer: 192.0.2.11, teid: 0x2001, localTeid: 0x101}
    profile: internet
