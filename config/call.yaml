# yaml-language-server: $schema=policy.schema.json
#
# The life of a video call, as a P-CSCF asks for it. Compare:
#   flowbind bind --policy config/call.yaml --at 5
#   flowbind bind --policy config/call.yaml --at 15
#   flowbind bind --policy config/call.yaml
version: 1
n3: {address: 192.0.2.1, nextHopMac: "02:00:00:00:00:02"}

sessions:
  - id: alice
    context:
      supi: imsi-001010000000001
      dnn: ims
      ipv4Address: 10.46.0.2
      subsDefQos: {5qi: 5, arp: {priorityLevel: 6}}
    tunnel: {peer: 192.0.2.10, teid: 0x1001, localTeid: 1}

appSessions:
  - id: call
    at: 2
    ascReqData:
      ueIpv4: 10.46.0.2
      dnn: ims
      medComponents:
        "1":
          medType: AUDIO
          marBwDl: 64 Kbps
          marBwUl: 64 Kbps
          medSubComps:
            "1":
              fDescs:
                - permit out 17 from 198.51.100.7 5004 to 10.46.0.2 40000
                - permit in 17 from 10.46.0.2 40000 to 198.51.100.7 5004

events:
  # The camera is switched on.
  - at: 10
    appSession: call
    ascReqData:
      medComponents:
        "2":
          medType: VIDEO
          marBwDl: 2 Mbps
          marBwUl: 2 Mbps
          medSubComps:
            "1":
              fDescs:
                - permit out 17 from 198.51.100.7 5006 to 10.46.0.2 40002
                - permit in 17 from 10.46.0.2 40002 to 198.51.100.7 5006
  # A handover to another gNB.
  - {at: 20, session: alice, tunnel: {peer: 192.0.2.11, teid: 0x2001}}
  - {at: 30, appSession: call, release: true}
