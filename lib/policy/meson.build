# SPDX-License-Identifier: BSD-3-Clause
deps = [fb_rules]
sources = files(
    # Values, and the tables of their types.
    'value.c', 'dict.c', 'merge.c', 'count.c',
    'decision_types.c', 'session_types.c', 'request_types.c',
    # Session binding and PCC rule authorization.
    'ue_index.c', 'app_request.c', 'authorize.c', 'media.c', 'pcf_selection.c',
    # QoS Flow and bearer binding.
    'qos.c', 'flow_information.c', 'rule.c', 'provision.c', 'flow_key.c', 'flow_binding.c',
    'bearer_binding.c', 'reasons.c', 'binding.c', 'emit.c', 'warnings.c',
    # The engine.
    'policy.c', 'check.c', 'ue.c', 'slab.c', 'table.c', 'session.c', 'app.c', 'counter.c', 'in_force.c',
    'transaction.c', 'export.c', 'timeline.c',
)
