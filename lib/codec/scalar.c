/* SPDX-License-Identifier: BSD-3-Clause */
#include "codec/scalar.h"

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/text.h"

#define DIGITS "0123456789"
#define HEX_DIGITS DIGITS "abcdefABCDEF"
#define TOO_LARGE UINT64_MAX
#define NS_DIGITS 9

/* digits × 10^exponent. Rates and times aren't put through a double, which would round them. */
struct decimal {
	uint64_t digits;
	int exponent;
	const char *unit; /* what follows the number */
};

struct unit {
	const char *name;
	int exponent;
};

static const struct unit rate_units[] = {
	{"bps", 0},    {"Kbps", 3},   {"Mbps", 6},   {"Gbps", 9},    {"Tbps", 12}, {"bit/s", 0},
	{"kbit/s", 3}, {"Mbit/s", 6}, {"Gbit/s", 9}, {"Tbit/s", 12}, {"bit", 0},   {"kbit", 3},
	{"Mbit", 6},   {"Gbit", 9},   {"Tbit", 12},  {"", 0},        {NULL, 0},
};

static const struct unit time_units[] = {{"", 9}, {"s", 9}, {"ms", 6}, {"us", 3}, {NULL, 0}};

static bool
is_digit(char c)
{
	return c >= '0' && c <= '9';
}

static const char *
take_digits(const char *at, bool is_fraction, struct decimal *number)
{
	for (; is_digit(*at) || (*at == '_' && is_digit(at[1])); at++) {
		if (*at == '_')
			continue;
		if (number->digits < UINT64_MAX / 10) {
			number->digits = number->digits * 10 + (*at - '0');
			number->exponent -= is_fraction;
		} else {
			number->exponent += !is_fraction;
		}
	}
	return at;
}

static bool
read_decimal(const char *text, struct decimal *number)
{
	const char *at = text + (*text == '+');

	*number = (struct decimal){0};
	if (!is_digit(at[*at == '.']))
		return false;
	at = take_digits(at, false, number);
	if (*at == '.')
		at = take_digits(at + 1, true, number);
	if (tolower((unsigned char)*at) == 'e' &&
	    is_digit(at[1 + (at[1] == '+' || at[1] == '-')])) {
		char *end;
		long exponent = strtol(at + 1, &end, 10);

		number->exponent += FB_MAX(-999, FB_MIN(exponent, 999));
		at = end;
	}
	number->unit = at + strspn(at, " \t");
	return true;
}

/* The number times 10^exponent, to the nearest whole one, or TOO_LARGE. */
static uint64_t
scale(struct decimal number, int exponent, bool *exact)
{
	uint64_t value = number.digits, dropped = 0;

	*exact = true;
	for (exponent += number.exponent; exponent > 0; exponent--)
		if (__builtin_mul_overflow(value, 10, &value))
			return TOO_LARGE;
	for (; exponent < 0; exponent++) {
		dropped = value % 10;
		value /= 10;
		*exact &= dropped == 0;
	}
	return value + (dropped >= 5);
}

static bool
read_quantity(const char *text, const struct unit *units, uint64_t *value)
{
	struct decimal number;
	bool exact;

	if (!read_decimal(text, &number))
		return false;
	for (; units->name != NULL; units++) {
		if (strcasecmp(number.unit, units->name) == 0) {
			*value = scale(number, units->exponent, &exact);
			/* Rounding must not turn a rate into none. */
			*value += *value == 0 && !exact;
			return true;
		}
	}
	return false;
}

static bool
has_hex_prefix(const char *text)
{
	return strncasecmp(text, "0x", 2) == 0;
}

static bool
read_hex(const char *text, uint64_t *value)
{
	text += has_hex_prefix(text) ? 2 : 0;
	*value = strtoull(text, NULL, 16);
	return *text != '\0' && text[strspn(text, HEX_DIGITS)] == '\0';
}

static bool
read_whole_number(const char *text, uint64_t *value)
{
	struct decimal number;
	bool exact;

	if (has_hex_prefix(text))
		return read_hex(text, value);
	if (!read_decimal(text, &number) || *number.unit != '\0')
		return false;
	*value = scale(number, 0, &exact);
	return exact;
}

static int
parse_number(const struct fb_type *type, const char *text, uint64_t *value, struct fb_error *err)
{
	size_t length = strlen(text);

	if (!read_whole_number(text, value) || *value < type->min || *value > type->max)
		return fb_fail(err, -EINVAL, "is not a number from %" PRIu64 " to %" PRIu64,
			       type->min, type->max);
	/* YAML 1.1 reads 010 as 8, YAML 1.2 as 10, and Wireshark shows a TEID of 16 so. */
	if (text[0] == '0' && is_digit(text[1]) && *value > 9)
		return fb_fail(err, -EINVAL,
			       "could be decimal, octal or hexadecimal; drop the leading zeros, or "
			       "put 0x in front");
	if (length > 4 && strcmp(text + length - 4, ".000") == 0)
		return fb_fail(err, -EINVAL,
			       "could have a decimal point or a separator between thousands; write "
			       "only digits");
	return 0;
}

static int
parse_hex(const struct fb_type *type, const char *text, uint64_t *value, struct fb_error *err)
{
	if (read_hex(text, value) && *value >= type->min && *value <= type->max)
		return 0;
	return fb_fail(err, -EINVAL, "is not hexadecimal from %" PRIx64 " to %" PRIx64, type->min,
		       type->max);
}

static int
parse_bool(const char *text, uint64_t *value, struct fb_error *err)
{
	static const char *const names[] = {"false", "true", "no", "yes", "off", "on", "0", "1"};

	for (size_t i = 0; i < FB_DIM(names); i++) {
		if (strcasecmp(text, names[i]) == 0) {
			*value = i % 2;
			return 0;
		}
	}
	return fb_fail(err, -EINVAL, "is not true or false");
}

static int
fold(char c)
{
	return c == '-' || c == ' ' ? '_' : toupper((unsigned char)c);
}

static bool
is_same_name(const char *a, const char *b)
{
	for (; *a != '\0' && fold(*a) == fold(*b); a++)
		b++;
	return *a == *b;
}

static int
parse_enum(const struct fb_type *type, const char *text, uint64_t *value, struct fb_error *err)
{
	for (*value = 0; type->names[*value] != NULL; (*value)++)
		if (is_same_name(text, type->names[*value]))
			return 0;
	fb_error_set(err, "is not %s", type->names[0]);
	for (size_t i = 1; type->names[i] != NULL; i++)
		fb_error_set(err, "%s%s %s", err->text, type->names[i + 1] != NULL ? "," : " or",
			     type->names[i]);
	return -EINVAL;
}

static int
parse_rate(const struct fb_type *type, const char *text, uint64_t *value, struct fb_error *err)
{
	if (!read_quantity(text, rate_units, value))
		return fb_fail(err, -EINVAL,
			       "is not a bit rate: a number, then bps, Kbps, Mbps, Gbps or Tbps");
	if (*value > type->max)
		return fb_fail(err, -EINVAL, "is over the limit of %s",
			       fb_bit_rate_text(type->max).s);
	return 0;
}

static int
parse_seconds(const char *text, uint64_t *value, struct fb_error *err)
{
	if (read_quantity(text, time_units, value) && *value <= FB_MAX_SECONDS * FB_NS_PER_SECOND)
		return 0;
	return fb_fail(err, -EINVAL, "is not a number of seconds from 0 to %d", FB_MAX_SECONDS);
}

static int
parse(const struct fb_type *type, const char *text, uint64_t *value, struct fb_error *err)
{
	const char *comma = text + strspn(text, DIGITS ".");

	if (comma != text && *comma == ',' && is_digit(comma[1]))
		return fb_fail(
			err, -EINVAL,
			"has a comma, which could be a decimal comma or part thousands; write "
			"a decimal point, and no separator between thousands");
	switch (type->kind) {
	case FB_KIND_HEX:
		return parse_hex(type, text, value, err);
	case FB_KIND_BOOL:
		return parse_bool(text, value, err);
	case FB_KIND_ENUM:
		return parse_enum(type, text, value, err);
	case FB_KIND_BIT_RATE:
		return parse_rate(type, text, value, err);
	case FB_KIND_SECONDS:
		return parse_seconds(text, value, err);
	default:
		return parse_number(type, text, value, err);
	}
}

int
fb_scalar_parse(const struct fb_type *type, const char *text, uint64_t *value, struct fb_error *err)
{
	struct fb_error cause;
	char shown[64];

	if (parse(type, text, value, &cause) == 0)
		return 0;
	return fb_fail(err, -EINVAL, "\"%s\" %s", fb_text_escape(shown, sizeof(shown), text),
		       cause.text);
}

/* value / 10^decimals, without trailing zeros. */
static struct fb_scalar_text
fixed_point(uint64_t value, int decimals)
{
	struct fb_scalar_text text;
	int length;

	for (; decimals > 0 && value % 10 == 0; decimals--)
		value /= 10;
	length = snprintf(text.s, sizeof(text.s), "%0*" PRIu64, decimals + 1, value);
	if (decimals > 0) {
		char *point = text.s + length - decimals;

		memmove(point + 1, point, decimals + 1);
		*point = '.';
	}
	return text;
}

struct fb_scalar_text
fb_bit_rate_text(uint64_t bps)
{
	const struct unit *unit = rate_units;
	struct fb_scalar_text text;

	for (uint64_t rest = bps; rest >= 1000 && unit[1].exponent != 0; rest /= 1000)
		unit++;
	text = fixed_point(bps, unit->exponent);
	fb_text_append(text.s, sizeof(text.s), " %s", unit->name);
	return text;
}

struct fb_scalar_text
fb_seconds_text(uint64_t ns)
{
	return fixed_point(ns, NS_DIGITS);
}
