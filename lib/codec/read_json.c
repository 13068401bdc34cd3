/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * JSON (RFC 8259), with the comments and trailing commas that people add. jansson reads neither,
 * keeps no lines, and would hold the whole file.
 */
#include "codec/tree.h"

#include <ctype.h>
#include <errno.h>
#include <string.h>

#include "base/text.h"

#define END (-1)

struct reader {
	const char *at, *end;
	struct fb_tree *tree;
};

static int read_value(struct reader *r);

static bool
is_at(const struct reader *r, const char *text)
{
	size_t length = strlen(text);

	return (size_t)(r->end - r->at) >= length && memcmp(r->at, text, length) == 0;
}

static void
step(struct reader *r)
{
	if (*r->at == '\n' || (*r->at == '\r' && !is_at(r, "\r\n")))
		r->tree->line++;
	r->at++;
}

/* A block comment without an end is left to be refused. */
static bool
skip_comment(struct reader *r)
{
	if (is_at(r, "/*")) {
		const char *close = memmem(r->at + 2, r->end - r->at - 2, "*/", 2);

		while (close != NULL && r->at < close + 2)
			step(r);
		return close != NULL;
	}
	if (*r->at != '#' && !is_at(r, "//"))
		return false;
	while (r->at < r->end && *r->at != '\n' && *r->at != '\r')
		r->at++;
	return true;
}

/* Skips spaces and comments, and returns the character after them, or END. */
static int
peek(struct reader *r)
{
	while (r->at < r->end) {
		unsigned char c = *r->at;

		if (c == ' ' || c == '\t' || c == '\n' || c == '\r')
			step(r);
		else if (c == 0xc2 && is_at(r, "\xc2\xa0")) /* no-break, from a web page */
			r->at += 2;
		else if ((c != '/' && c != '#') || !skip_comment(r))
			return c;
	}
	return END;
}

static bool
take(struct reader *r, char wanted)
{
	if (peek(r) != wanted)
		return false;
	r->at++;
	return true;
}

static int
expected(struct reader *r, const char *what)
{
	struct fb_error *err = r->tree->err;
	char found[24] = "";

	if (peek(r) == END)
		return fb_fail(err, -EINVAL, "the JSON ends where %s should follow", what);
	if (is_at(r, "/*"))
		return fb_fail(err, -EINVAL, "the comment that begins here has no end");
	if (is_at(r, "\u201c") || is_at(r, "\u201d") || is_at(r, "'"))
		return fb_fail(err, -EINVAL, "JSON takes only straight double quotes: \"");
	memcpy(found, r->at, FB_MIN((size_t)(r->end - r->at), sizeof(found) - 1));
	found[strcspn(found, "\r\n")] = '\0';
	return fb_fail(err, -EINVAL, "expected %s, found: %s", what, fb_text_safe(found).s);
}

static int
add_text(struct fb_tree *tree, bool is_key, const char *text, size_t length)
{
	return is_key ? fb_tree_key(tree, text, length)
		      : fb_tree_scalar(tree, FB_NODE_QUOTED, text, length);
}

/* Escapes and bytes beyond ASCII are rare, so jansson can check and convert them. */
static int
add_escaped_text(struct fb_tree *tree, bool is_key, const char *quoted, size_t length)
{
	json_error_t error;
	json_t *json = json_loadb(quoted, length, JSON_DECODE_ANY | JSON_ALLOW_NUL, &error);
	int result;

	if (json == NULL)
		return fb_fail(tree->err, -EINVAL, "%s", fb_text_safe(error.text).s);
	result = add_text(tree, is_key, json_string_value(json), json_string_length(json));
	json_decref(json);
	return result;
}

static int
read_string(struct reader *r, bool is_key)
{
	const char *open = r->at++;
	bool plain = true;

	for (; r->at < r->end && *r->at != '"' && *r->at != '\n' && *r->at != '\r'; r->at++) {
		unsigned char c = *r->at;

		plain &= c != '\\' && c < 0x80;
		if (c == '\\' && r->at + 1 < r->end)
			r->at++;
	}
	if (r->at == r->end || *r->at != '"')
		return fb_fail(r->tree->err, -EINVAL, "a text has no closing quote on its line");
	r->at++;
	if (plain || r->at - open > 6 * FB_MAX_TEXT_BYTES)
		return add_text(r->tree, is_key, open + 1, r->at - open - 2);
	return add_escaped_text(r->tree, is_key, open, r->at - open);
}

static bool
is_word_character(char c)
{
	return isalnum((unsigned char)c) || c == '+' || c == '-' || c == '.';
}

/* What a number means, and whether it is one, is for its member's type to say. */
static int
read_word(struct reader *r)
{
	const char *word = r->at;
	size_t length;

	if (is_at(r, "null")) {
		r->at += strlen("null");
		return fb_tree_scalar(r->tree, FB_NODE_NULL, "", 0);
	}
	if (!is_at(r, "true") && !is_at(r, "false") && !isdigit(peek(r)) && peek(r) != '-')
		return expected(r, "a value (text needs double quotes)");
	while (r->at < r->end && is_word_character(*r->at))
		r->at++;
	length = r->at - word;
	return fb_tree_scalar(r->tree, FB_NODE_BARE, word, length);
}

static int
read_member(struct reader *r)
{
	int result;

	/* Only a member has come before if a comma has, and its value may have ended in a digit. */
	if (isdigit(peek(r)) && r->at[-1] == ',' && isdigit((unsigned char)r->at[-2]))
		return fb_fail(r->tree->err, -EINVAL,
			       "a number has a comma in it; write a decimal point, and no "
			       "separator between thousands");
	if (peek(r) != '"')
		return expected(r, "a member's name in double quotes");
	result = read_string(r, true);
	if (result < 0)
		return result;
	return take(r, ':') ? read_value(r) : expected(r, "\":\" after a member's name");
}

static int
read_container(struct reader *r, enum fb_node_kind kind)
{
	char close = kind == FB_NODE_MAP ? '}' : ']';
	int result = fb_tree_open(r->tree, kind);

	r->at++;
	while (result == 0 && !take(r, close)) {
		result = kind == FB_NODE_MAP ? read_member(r) : read_value(r);
		if (result == 0 && !take(r, ',') && peek(r) != close)
			return expected(r, kind == FB_NODE_MAP ? "a comma or \"}\""
							       : "a comma or \"]\"");
	}
	return result < 0 ? result : fb_tree_close(r->tree);
}

static int
read_value(struct reader *r)
{
	switch (peek(r)) {
	case '{':
		return read_container(r, FB_NODE_MAP);
	case '[':
		return read_container(r, FB_NODE_LIST);
	case '"':
		return read_string(r, false);
	default:
		return read_word(r);
	}
}

int
fb_tree_read_json(struct fb_tree *tree, const char *text, size_t length)
{
	struct reader r = {.at = text, .end = text + length, .tree = tree};
	int result;

	tree->line = 1;
	result = read_value(&r);
	if (result == 0 && peek(&r) != END)
		return expected(&r, "nothing after the document");
	return result;
}

bool
fb_looks_like_json(const char *text, size_t length)
{
	struct fb_tree lines = {0};
	struct reader r = {.at = text, .end = text + length, .tree = &lines};

	return take(&r, '{') && (peek(&r) == '"' || peek(&r) == '}');
}
