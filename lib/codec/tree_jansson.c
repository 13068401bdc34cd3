/* SPDX-License-Identifier: BSD-3-Clause */
#include "codec/tree.h"

#include <stdio.h>
#include <string.h>

static int
add_container(struct fb_tree *tree, json_t *json)
{
	int result = fb_tree_open(tree, json_is_object(json) ? FB_NODE_MAP : FB_NODE_LIST);

	for (size_t i = 0; result == 0 && i < json_array_size(json); i++)
		result = fb_tree_from_jansson(tree, json_array_get(json, i));
	for (void *at = json_object_iter(json); result == 0 && at != NULL;
	     at = json_object_iter_next(json, at)) {
		result = fb_tree_key(tree, json_object_iter_key(at), json_object_iter_key_len(at));
		if (result == 0)
			result = fb_tree_from_jansson(tree, json_object_iter_value(at));
	}
	return result < 0 ? result : fb_tree_close(tree);
}

int
fb_tree_from_jansson(struct fb_tree *tree, const json_t *json)
{
	char text[32];

	if (json_is_object(json) || json_is_array(json))
		return add_container(tree, (json_t *)json);
	if (json_is_string(json))
		return fb_tree_scalar(tree, FB_NODE_QUOTED, json_string_value(json),
				      json_string_length(json));
	if (json_is_integer(json))
		snprintf(text, sizeof(text), "%" JSON_INTEGER_FORMAT, json_integer_value(json));
	else if (json_is_real(json))
		snprintf(text, sizeof(text), "%.15g", json_real_value(json));
	else if (json_is_boolean(json))
		snprintf(text, sizeof(text), "%s", json_is_true(json) ? "true" : "false");
	else
		return fb_tree_scalar(tree, FB_NODE_NULL, "", 0);
	return fb_tree_scalar(tree, FB_NODE_BARE, text, strlen(text));
}

static json_t *
bare_to_jansson(const char *text)
{
	json_t *json = json_loads(text, JSON_DECODE_ANY, NULL);

	if (json_is_number(json) || json_is_boolean(json))
		return json;
	json_decref(json);
	return json_string(text);
}

json_t *
fb_node_to_jansson(const struct fb_node *node)
{
	json_t *json;

	if (node->kind == FB_NODE_NULL)
		return json_null();
	if (node->kind == FB_NODE_BARE)
		return bare_to_jansson(node->text);
	if (node->kind == FB_NODE_QUOTED)
		return json_string(node->text);
	json = node->kind == FB_NODE_MAP ? json_object() : json_array();
	FB_NODE_FOREACH(child, node) {
		json_t *item = fb_node_to_jansson(child);

		if (node->kind == FB_NODE_MAP ? json_object_set_new(json, child->key, item)
					      : json_array_append_new(json, item)) {
			json_decref(json);
			return NULL;
		}
	}
	return json;
}
