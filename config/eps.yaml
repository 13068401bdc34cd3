# yaml-language-server: $schema=policy.schema.json
#
# 4G: one decision, bound to bearers by the PCEF for one phone and by the PCRF for another.
version: 1
n3: {address: 192.0.2.1, nextHopMac: "02:00:00:00:00:02"}

profiles:
  volte:
    qosDecs:
      speech: {5qi: 1, arp: {priorityLevel: 2}, gbrDl: 40 Kbps, gbrUl: 40 Kbps}
    pccRules:
      voice:
        precedence: 10
        refQosData: [speech]
        flowInfos:
          - flowDescription: permit out udp from 198.51.100.7 5004-5005 to assigned

sessions:
  # The PCEF sets up a bearer for each QCI and ARP.
  - id: by-pcef
    context: {ipv4Address: 10.47.0.2}
    tunnel: {peer: 192.0.2.20, teid: 0x51, localTeid: 1}
    profile: volte
    eps:
      teids: {6: 0x61}

  # The PCRF matches the rules against the TFTs of the bearers that the UE asked for.
  - id: by-pcrf
    context: {ipv4Address: 10.47.0.3}
    tunnel: {peer: 192.0.2.20, teid: 0x52, localTeid: 2}
    profile: volte
    eps:
      binding: pcrf
      teids: {7: 0x72}
      bearers:
        - ebi: 7
          qci: 1
          tft:
            - {precedence: 1, flowDescription: permit out udp from 198.51.100.0/24 to assigned}
