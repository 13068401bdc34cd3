/* SPDX-License-Identifier: BSD-3-Clause */
#include "codec/charset.h"

#include <errno.h>
#include <fcntl.h>
#include <iconv.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define FIRST_READ 65536
#define BYTE_ORDER_MARK "\xef\xbb\xbf"
#define DOS_END_OF_FILE 0x1a

static int
too_large(size_t limit, struct fb_error *err)
{
	return fb_fail(err, -EFBIG, "the size is over the limit of %zu MiB%s", limit >> 20,
		       limit == FB_MAX_PIPED_BYTES ? " for a pipe; save it as a file" : "");
}

/* No text in any encoding has a NUL character, so a wrong file needn't be read to its end. */
static bool
is_binary(const char *bytes, size_t length)
{
	return memmem(bytes, length, "\0\0\0\0\0\0\0", 8) != NULL;
}

static int
read_all(int fd, char **bytes, size_t *length, struct fb_error *err)
{
	size_t size = 0, limit = FB_MAX_PIPED_BYTES, expected = 0;
	struct stat status;

	if (fstat(fd, &status) == 0 && S_ISREG(status.st_mode)) {
		limit = FB_MAX_FILE_BYTES;
		expected = status.st_size;
	}
	while (expected <= limit && *length <= limit) {
		ssize_t got;

		if (*length == size) {
			char *larger;

			if (size == FIRST_READ && is_binary(*bytes, size))
				return 0;
			size = size == 0 ? FIRST_READ : expected >= size ? expected + 1 : 2 * size;
			size = FB_MIN(size, limit + 1);
			larger = realloc(*bytes, size);
			if (larger == NULL)
				return fb_fail(err, -ENOMEM, "out of memory");
			*bytes = larger;
		}
		got = read(fd, *bytes + *length, size - *length);
		if (got == 0)
			return 0;
		if (got > 0) {
			*length += got;
		} else if (errno != EINTR) {
			int error = errno;

			return fb_fail(err, -error, "cannot read it: %s", strerror(error));
		}
	}
	return too_large(limit, err);
}

int
fb_read_whole(const char *path, char **bytes, size_t *length, struct fb_error *err)
{
	bool is_stdin = strcmp(path, "-") == 0;
	int fd = is_stdin ? STDIN_FILENO : open(path, O_RDONLY | O_CLOEXEC);
	int result = -errno;

	*bytes = NULL;
	*length = 0;
	if (fd < 0)
		return fb_fail(err, result, "cannot open it: %s", strerror(-result));
	result = read_all(fd, bytes, length, err);
	if (!is_stdin)
		close(fd);
	if (result < 0) {
		free(*bytes);
		*bytes = NULL;
	}
	return result;
}

uint32_t
fb_line_at(const char *text, size_t offset)
{
	uint32_t line = 1;

	for (size_t i = 0; i < offset; i++)
		line += text[i] == '\r' || (text[i] == '\n' && (i == 0 || text[i - 1] != '\r'));
	return line;
}

/* YAML 1.2, 5.2: by the byte-order mark, or by the zeros around the first character. */
static const char *
wide_encoding(const unsigned char *b, size_t length)
{
	if (length >= 4 && b[0] == 0 && b[1] == 0 && b[3] != 0)
		return "UTF-32BE";
	if (length >= 4 && b[0] != 0 && b[2] == 0 && b[3] == 0)
		return "UTF-32LE";
	if (length >= 2 && ((b[0] == 0xfe && b[1] == 0xff) || (b[0] == 0 && b[1] != 0)))
		return "UTF-16BE";
	if (length >= 2 && ((b[0] == 0xff && b[1] == 0xfe) || (b[0] != 0 && b[1] == 0)))
		return "UTF-16LE";
	return NULL;
}

static int
convert(const char *encoding, struct fb_utf8 *utf8, uint32_t *line, struct fb_error *err)
{
	size_t in_left = utf8->length, out_left = in_left / 2 * 3 + 1;
	iconv_t converter = iconv_open("UTF-8", encoding);
	char *in = (char *)utf8->text, *out;

	if (converter == (iconv_t)-1)
		return fb_fail(err, -EINVAL, "this system can't read %s; save it as UTF-8",
			       encoding);
	out = utf8->converted = malloc(out_left);
	if (out != NULL)
		iconv(converter, &in, &in_left, &out, &out_left);
	iconv_close(converter);
	if (out == NULL)
		return fb_fail(err, -ENOMEM, "out of memory");
	utf8->text = utf8->converted;
	utf8->length = out - utf8->converted;
	if (in_left == 0)
		return 0;
	*line = fb_line_at(utf8->text, utf8->length);
	return fb_fail(err, -EINVAL, "this is not valid %s; save it as UTF-8", encoding);
}

/* The bytes of the character at `b` (RFC 3629, 4), or 0 if it is none, or NUL. */
static size_t
character_length(const unsigned char *b, size_t left)
{
	size_t length = b[0] < 0xe0 ? 2 : b[0] < 0xf0 ? 3 : 4;
	unsigned int low = b[0] == 0xe0 ? 0xa0 : b[0] == 0xf0 ? 0x90 : 0x80;
	unsigned int high = b[0] == 0xed ? 0x9f : b[0] == 0xf4 ? 0x8f : 0xbf;

	if (b[0] < 0x80)
		return b[0] != '\0';
	if (b[0] < 0xc2 || b[0] > 0xf4 || left < length || b[1] < low || b[1] > high)
		return 0;
	for (size_t i = 2; i < length; i++)
		if ((b[i] & 0xc0) != 0x80)
			return 0;
	return length;
}

static int
check(const struct fb_utf8 *utf8, uint32_t *line, struct fb_error *err)
{
	const unsigned char *bytes = (const unsigned char *)utf8->text;

	for (size_t at = 0, length; at < utf8->length; at += length) {
		length = character_length(bytes + at, utf8->length - at);
		if (length != 0)
			continue;
		*line = fb_line_at(utf8->text, at);
		if (memchr(bytes, '\0', utf8->length) != NULL)
			return fb_fail(err, -EINVAL, "this is binary data, not YAML or JSON");
		return fb_fail(err, -EINVAL,
			       "the byte 0x%02x is not UTF-8, and its code page can't be known; "
			       "save the file as UTF-8",
			       bytes[at]);
	}
	return 0;
}

int
fb_to_utf8(const char *bytes, size_t length, struct fb_utf8 *utf8, uint32_t *line,
	   struct fb_error *err)
{
	const char *encoding = wide_encoding((const unsigned char *)bytes, length);
	const size_t mark = strlen(BYTE_ORDER_MARK);
	int result;

	*utf8 = (struct fb_utf8){.text = bytes, .length = length};
	*line = 1;
	result = encoding != NULL ? convert(encoding, utf8, line, err) : 0;
	if (result < 0)
		return result;
	while (utf8->length >= mark && memcmp(utf8->text, BYTE_ORDER_MARK, mark) == 0) {
		utf8->text += mark;
		utf8->length -= mark;
	}
	if (utf8->length > 0 && utf8->text[utf8->length - 1] == DOS_END_OF_FILE)
		utf8->length--;
	return check(utf8, line, err);
}
