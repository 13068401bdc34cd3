/* SPDX-License-Identifier: BSD-3-Clause */
#include "base/text.h"

#include <ctype.h>
#include <stdarg.h>
#include <stdint.h>
#include <string.h>
#include <strings.h>

/* How one character is shown. */
struct glyph {
	char bytes[8];
	size_t length;
	size_t columns;
};

struct code_range {
	uint32_t low, high;
};

static const struct code_range unsafe[] = {
	{0x00, 0x1f},     {0x7f, 0x9f},     {0x061c, 0x061c},
	{0x200e, 0x200f}, {0x2028, 0x202e}, {0x2066, 0x2069},
};

/* The main blocks, so that the result doesn't depend on the locale as wcwidth()'s does. */
static const struct code_range combining[] = {{0x0300, 0x036f}, {0x200b, 0x200d}, {0xfe00, 0xfe0f}};
static const struct code_range wide[] = {
	{0x1100, 0x115f}, {0x2e80, 0xa4cf}, {0xac00, 0xd7a3},   {0xf900, 0xfaff},
	{0xfe30, 0xfe6f}, {0xff00, 0xff60}, {0x1f300, 0x1faff}, {0x20000, 0x3fffd},
};

static bool
is_among(uint32_t code, const struct code_range *ranges, size_t count)
{
	for (size_t i = 0; i < count; i++)
		if (ranges[i].low <= code && code <= ranges[i].high)
			return true;
	return false;
}

/* The length of the UTF-8 sequence at `text`, or 0 if it is invalid. */
static size_t
decode(const unsigned char *text, uint32_t *code)
{
	static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
	size_t length = *text >= 0xf0 ? 4 : *text >= 0xe0 ? 3 : 2;

	*code = *text;
	if (*text < 0x80)
		return 1;
	if (*text < 0xc0 || *text > 0xf4)
		return 0;
	*code &= 0x7f >> length;
	for (size_t i = 1; i < length; i++) {
		if ((text[i] & 0xc0) != 0x80)
			return 0;
		*code = *code << 6 | (text[i] & 0x3f);
	}
	if (*code < least[length] || *code > 0x10ffff || (*code >= 0xd800 && *code <= 0xdfff))
		return 0;
	return length;
}

static struct glyph
next_glyph(const char **text)
{
	const unsigned char *at = (const unsigned char *)*text;
	struct glyph glyph = {.columns = 1};
	uint32_t code;
	size_t length = decode(at, &code);

	*text += FB_MAX(length, 1);
	if (length != 0 && !is_among(code, unsafe, FB_DIM(unsafe))) {
		memcpy(glyph.bytes, at, length);
		glyph.length = length;
		if (length > 1)
			glyph.columns += is_among(code, wide, FB_DIM(wide)) -
					 is_among(code, combining, FB_DIM(combining));
		return glyph;
	}
	if (*at == '\n')
		glyph.length = snprintf(glyph.bytes, sizeof(glyph.bytes), "\\n");
	else if (length <= 1)
		glyph.length = snprintf(glyph.bytes, sizeof(glyph.bytes), "\\x%02x", *at);
	else
		glyph.length =
			snprintf(glyph.bytes, sizeof(glyph.bytes), "\\u%04x", (uint16_t)code);
	glyph.columns = glyph.length;
	return glyph;
}

char *
fb_text_escape(char *out, size_t size, const char *text)
{
	size_t used = 0, cut = 0, plain = 0;

	while (text[plain] >= ' ' && text[plain] <= '~')
		plain++;
	if (text[plain] == '\0' && plain < size)
		return memcpy(out, text, plain + 1);
	while (*text != '\0') {
		struct glyph glyph = next_glyph(&text);

		if (used + glyph.length >= size) {
			memcpy(out + cut, "...", sizeof("..."));
			return out;
		}
		memcpy(out + used, glyph.bytes, glyph.length);
		used += glyph.length;
		if (used + sizeof("...") <= size)
			cut = used;
	}
	out[used] = '\0';
	return out;
}

void
fb_text_append(char *text, size_t size, const char *format, ...)
{
	size_t used = strlen(text);
	va_list args;

	va_start(args, format);
	vsnprintf(text + used, size - used, format, args);
	va_end(args);
}

struct fb_safe_text
fb_text_safe(const char *text)
{
	struct fb_safe_text safe;

	fb_text_escape(safe.s, sizeof(safe.s), text);
	return safe;
}

void
fb_text_print(FILE *out, const char *text, size_t columns)
{
	size_t used = 0;

	while (*text != '\0') {
		struct glyph glyph = next_glyph(&text);

		fwrite(glyph.bytes, 1, glyph.length, out);
		used += glyph.columns;
	}
	for (; used < columns; used++)
		fputc(' ', out);
}

size_t
fb_text_width(const char *text)
{
	size_t columns = 0;

	while (*text != '\0')
		columns += next_glyph(&text).columns;
	return columns;
}

/* Can `edits` insertions, removals, replacements or swaps turn one text into the other? */
static bool
is_within(const char *a, const char *b, int edits)
{
	while (*a != '\0' && tolower((unsigned char)*a) == tolower((unsigned char)*b)) {
		a++;
		b++;
	}
	if (*a == '\0' || *b == '\0')
		return strlen(a) + strlen(b) <= (size_t)edits;
	if (edits-- == 0)
		return false;
	return is_within(a + 1, b, edits) || is_within(a, b + 1, edits) ||
	       is_within(a + 1, b + 1, edits) ||
	       (a[0] == b[1] && a[1] == b[0] && is_within(a + 2, b + 2, edits));
}

bool
fb_text_resembles(const char *typed, const char *word)
{
	size_t length = strlen(typed);

	if (length >= 3 && strncasecmp(typed, word, length) == 0)
		return true;
	return length >= 2 && is_within(typed, word, length > 5 ? 2 : 1);
}
