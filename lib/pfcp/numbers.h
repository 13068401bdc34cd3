/* SPDX-License-Identifier: BSD-3-Clause */
/* The numbers of TS 29.244 that we use: messages (7.3), IEs (8.1.2), causes (8.2.1) and flags. */
#pragma once

#define FB_PFCP_PORT 8805

/* A response has its request's number plus one. */
enum fb_pfcp_message_type {
	FB_PFCP_HEARTBEAT = 1,
	FB_PFCP_PFD_MANAGEMENT = 3,
	FB_PFCP_ASSOCIATION_SETUP = 5,
	FB_PFCP_ASSOCIATION_UPDATE = 7,
	FB_PFCP_ASSOCIATION_RELEASE = 9,
	FB_PFCP_VERSION_NOT_SUPPORTED = 11,
	FB_PFCP_SET_DELETION = 14,
	FB_PFCP_SET_MODIFICATION = 16,
	FB_PFCP_ESTABLISHMENT = 50,
	FB_PFCP_MODIFICATION = 52,
	FB_PFCP_DELETION = 54,
	FB_PFCP_REPORT = 56,
};

#define FB_PFCP_RESPONSE_TO(request) ((request) + 1)

/* X(constant, number, name, is a group that we look into) */
#define FB_PFCP_IES(X)                                                                             \
	X(CREATE_PDR, 1, "Create PDR", true)                                                       \
	X(PDI, 2, "PDI", true)                                                                     \
	X(CREATE_FAR, 3, "Create FAR", true)                                                       \
	X(FORWARDING, 4, "Forwarding Parameters", true)                                            \
	X(CREATE_URR, 6, "Create URR", true)                                                       \
	X(CREATE_QER, 7, "Create QER", true)                                                       \
	X(CREATED_PDR, 8, "Created PDR", true)                                                     \
	X(UPDATE_PDR, 9, "Update PDR", true)                                                       \
	X(UPDATE_FAR, 10, "Update FAR", true)                                                      \
	X(UPDATE_FORWARDING, 11, "Update Forwarding Parameters", true)                             \
	X(UPDATE_URR, 13, "Update URR", true)                                                      \
	X(UPDATE_QER, 14, "Update QER", true)                                                      \
	X(REMOVE_PDR, 15, "Remove PDR", true)                                                      \
	X(REMOVE_FAR, 16, "Remove FAR", true)                                                      \
	X(REMOVE_URR, 17, "Remove URR", true)                                                      \
	X(REMOVE_QER, 18, "Remove QER", true)                                                      \
	X(CAUSE, 19, "Cause", false)                                                               \
	X(SOURCE_INTERFACE, 20, "Source Interface", false)                                         \
	X(F_TEID, 21, "F-TEID", false)                                                             \
	X(NETWORK_INSTANCE, 22, "Network Instance", false)                                         \
	X(SDF_FILTER, 23, "SDF Filter", false)                                                     \
	X(APPLICATION_ID, 24, "Application ID", false)                                             \
	X(GATE_STATUS, 25, "Gate Status", false)                                                   \
	X(MBR, 26, "MBR", false)                                                                   \
	X(GBR, 27, "GBR", false)                                                                   \
	X(PRECEDENCE, 29, "Precedence", false)                                                     \
	X(TRANSPORT_MARKING, 30, "Transport Level Marking", false)                                 \
	X(VOLUME_THRESHOLD, 31, "Volume Threshold", false)                                         \
	X(TIME_THRESHOLD, 32, "Time Threshold", false)                                             \
	X(REPORTING_TRIGGERS, 37, "Reporting Triggers", false)                                     \
	X(REDIRECT, 38, "Redirect Information", false)                                             \
	X(REPORT_TYPE, 39, "Report Type", false)                                                   \
	X(OFFENDING_IE, 40, "Offending IE", false)                                                 \
	X(DESTINATION_INTERFACE, 42, "Destination Interface", false)                               \
	X(UP_FEATURES, 43, "UP Function Features", false)                                          \
	X(APPLY_ACTION, 44, "Apply Action", false)                                                 \
	X(DOWNLINK_SERVICE, 45, "Downlink Data Service Information", false)                        \
	X(REQUEST_FLAGS, 49, "PFCPSMReq-Flags", false)                                             \
	X(PDR_ID, 56, "PDR ID", false)                                                             \
	X(F_SEID, 57, "F-SEID", false)                                                             \
	X(NODE_ID, 60, "Node ID", false)                                                           \
	X(MEASUREMENT_METHOD, 62, "Measurement Method", false)                                     \
	X(USAGE_TRIGGER, 63, "Usage Report Trigger", false)                                        \
	X(MEASUREMENT_PERIOD, 64, "Measurement Period", false)                                     \
	X(VOLUME, 66, "Volume Measurement", false)                                                 \
	X(DURATION, 67, "Duration Measurement", false)                                             \
	X(FIRST_PACKET, 69, "Time of First Packet", false)                                         \
	X(LAST_PACKET, 70, "Time of Last Packet", false)                                           \
	X(QUOTA_HOLDING_TIME, 71, "Quota Holding Time", false)                                     \
	X(VOLUME_QUOTA, 73, "Volume Quota", false)                                                 \
	X(TIME_QUOTA, 74, "Time Quota", false)                                                     \
	X(START_TIME, 75, "Start Time", false)                                                     \
	X(END_TIME, 76, "End Time", false)                                                         \
	X(QUERY_URR, 77, "Query URR", true)                                                        \
	X(USAGE_IN_MODIFICATION, 78, "Usage Report", false)                                        \
	X(USAGE_IN_DELETION, 79, "Usage Report", false)                                            \
	X(USAGE_IN_REPORT, 80, "Usage Report", false)                                              \
	X(URR_ID, 81, "URR ID", false)                                                             \
	X(LINKED_URR_ID, 82, "Linked URR ID", false)                                               \
	X(DOWNLINK_DATA_REPORT, 83, "Downlink Data Report", false)                                 \
	X(OUTER_HEADER_CREATION, 84, "Outer Header Creation", false)                               \
	X(UE_ADDRESS, 93, "UE IP Address", false)                                                  \
	X(RECOVERY_TIME, 96, "Recovery Time Stamp", false)                                         \
	X(ERROR_INDICATION_REPORT, 99, "Error Indication Report", false)                           \
	X(MEASUREMENT_INFORMATION, 100, "Measurement Information", false)                          \
	X(USAGE_SEQUENCE, 104, "UR-SEQN", false)                                                   \
	X(FAR_ID, 108, "FAR ID", false)                                                            \
	X(QER_ID, 109, "QER ID", false)                                                            \
	X(PDN_TYPE, 113, "PDN Type", false)                                                        \
	X(FAILED_RULE_ID, 114, "Failed Rule ID", false)                                            \
	X(RQI, 123, "RQI", false)                                                                  \
	X(QFI, 124, "QFI", false)                                                                  \
	X(QUERY_REFERENCE, 125, "Query URR Reference", false)                                      \
	X(TRAFFIC_ENDPOINT_ID, 131, "Traffic Endpoint ID", false)                                  \
	X(ETHERNET_FILTER, 132, "Ethernet Packet Filter", true)                                    \
	X(MAC_ADDRESS, 133, "MAC Address", false)                                                  \
	X(C_TAG, 134, "C-TAG", false)                                                              \
	X(S_TAG, 135, "S-TAG", false)                                                              \
	X(ETHERTYPE, 136, "Ethertype", false)                                                      \
	X(ETHERNET_FILTER_ID, 138, "Ethernet Filter ID", false)                                    \
	X(ETHERNET_SESSION, 142, "Ethernet PDU Session Information", false)                        \
	X(FRAMED_ROUTE, 153, "Framed-Route", false)                                                \
	X(FRAMED_IPV6_ROUTE, 155, "Framed-IPv6-Route", false)                                      \
	X(PPI, 158, "Paging Policy Indicator", false)                                              \
	X(POOL_IDENTITY, 177, "UE IP Address Pool Identity", false)                                \
	X(SESSION_RETENTION, 183, "PFCP Session Retention Information", false)                     \
	X(SETUP_RESPONSE_FLAGS, 184, "PFCPASRsp-Flags", false)                                     \
	X(UPDATED_PDR, 256, "Updated PDR", true)

enum fb_pfcp_ie_type {
#define X(constant, number, name, is_group) FB_IE_##constant = (number),
	FB_PFCP_IES(X)
#undef X
};

enum fb_pfcp_cause {
	FB_PFCP_ACCEPTED = 1,
	FB_PFCP_REJECTED = 64, /* and all above it */
	FB_PFCP_NO_SESSION = 65,
	FB_PFCP_MANDATORY_IE_MISSING = 66,
	FB_PFCP_CONDITIONAL_IE_MISSING = 67,
	FB_PFCP_INVALID_LENGTH = 68,
	FB_PFCP_MANDATORY_IE_INCORRECT = 69,
	FB_PFCP_NO_ASSOCIATION = 72,
	FB_PFCP_RULE_FAILED = 73,
	FB_PFCP_NO_RESOURCES = 75,
	FB_PFCP_NOT_SUPPORTED = 76,
	FB_PFCP_POOL_EXHAUSTED = 79,
};

/* As a Failed Rule ID numbers them (8.2.80). */
enum fb_pfcp_rule_kind {
	FB_PFCP_PDR,
	FB_PFCP_FAR,
	FB_PFCP_QER,
	FB_PFCP_URR,
};
#define FB_PFCP_RULE_KINDS 4

/* Source Interface and Destination Interface (8.2.2, 8.2.24). */
enum fb_pfcp_interface {
	FB_PFCP_ACCESS,
	FB_PFCP_CORE,
	FB_PFCP_N6_LAN,
	FB_PFCP_CP_FUNCTION,
	FB_PFCP_NO_INTERFACE = 0xff,
};

/* Apply Action (8.2.26). */
enum {
	FB_PFCP_DROP = 0x01,
	FB_PFCP_FORWARD = 0x02,
	FB_PFCP_BUFFER = 0x04,
	FB_PFCP_NOTIFY = 0x08,
	FB_PFCP_DUPLICATE = 0x10,
};

/* PFCPSMReq-Flags (8.2.31). */
enum {
	FB_PFCP_DROP_BUFFERED = 0x01,
	FB_PFCP_SEND_END_MARKER = 0x02,
	FB_PFCP_QUERY_ALL = 0x04,
};

/* PDN Type (8.2.79); the others are IP. */
enum {
	FB_PFCP_PDN_NON_IP = 4,
	FB_PFCP_PDN_ETHERNET = 5,
};
