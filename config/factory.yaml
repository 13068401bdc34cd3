# yaml-language-server: $schema=policy.schema.json
#
# A private network: a robot's Ethernet session with a time-sensitive stream, and a dual-stack
# router with cameras behind it, whose addresses belong to a VLAN of their own.
version: 1
n3: {address: 192.0.2.1, nextHopMac: "02:00:00:00:00:02"}
options:
  dscp: {82: 46, 2: 34}
networkInstances:
  - {name: cameras, vlan: 20}

sessions:
  - id: robot
    context: {pduSessionType: ETHERNET, dnn: plant}
    ueMacs: ["02:00:00:00:10:01"]
    tunnel: {peer: 192.0.2.10, teid: 0x101, localTeid: 1}
    decision:
      qosDecs:
        control: {5qi: 82, arp: {priorityLevel: 1}, gbrDl: 200 Kbps, gbrUl: 200 Kbps}
      pccRules:
        # The same QoS, but a TSC container gives a rule a flow of its own.
        motion:
          precedence: 10
          refQosData: [control]
          tscaiInputDl: {periodicity: 10000}
          flowInfos:
            - ethFlowDescription: {ethType: "8892"}
        clock:
          precedence: 20
          refQosData: [control]
          flowInfos:
            - ethFlowDescription: {ethType: "88F7"}

  - id: router
    networkInstance: cameras
    context:
      dnn: plant
      ipv4Address: 10.48.0.2
      ipv6AddressPrefix: 2001:db8:48:2::/64
      ipv4FrameRouteList: [172.16.8.0/24]
    tunnel: {peer: 192.0.2.10, teid: 0x102, localTeid: 2}
    decision:
      qosDecs:
        streams: {5qi: 2, gbrDl: 1 Mbps, gbrUl: 40 Mbps, maxbrDl: 2 Mbps, maxbrUl: 80 Mbps}
      traffContDecs:
        closed: {flowStatus: DISABLED}
      pccRules:
        no-telnet:
          precedence: 5
          refTcData: [closed]
          flowInfos:
            - flowDescription: permit out tcp from any to assigned 23
        rtsp:
          precedence: 10
          refQosData: [streams]
          flowInfos:
            - flowDescription: permit out tcp from any to 172.16.8.0/24 554,8554
