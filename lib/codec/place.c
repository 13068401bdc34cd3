/* SPDX-License-Identifier: BSD-3-Clause */
/* Errors and warnings that say where: "policy.yaml:14: sessions[0].tunnel.teid: ...". */
#include "codec/decoder.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "base/map.h"
#include "base/text.h"

#define PATH_SIZE 256
#define append(text, ...) fb_text_append(text, PATH_SIZE, __VA_ARGS__)

static void
append_path(char *path, const struct fb_place *place)
{
	char key[48];

	if (place == NULL)
		return;
	append_path(path, place->parent);
	if (place->key == NULL)
		append(path, "[%zu]", place->index);
	else
		append(path, "%s%s", path[0] != '\0' ? "." : "",
		       fb_text_escape(key, sizeof(key), place->key));
}

/* RFC 6901. */
static void
append_pointer(char *pointer, const struct fb_place *place)
{
	char key[48];

	if (place == NULL)
		return;
	append_pointer(pointer, place->parent);
	if (place->key == NULL) {
		append(pointer, "/%zu", place->index);
		return;
	}
	append(pointer, "/");
	for (const char *c = fb_text_escape(key, sizeof(key), place->key); *c != '\0'; c++)
		if (*c == '~' || *c == '/')
			append(pointer, "~%d", *c == '/');
		else
			append(pointer, "%c", *c);
}

static void
put_place(const struct fb_decoder *decoder, const struct fb_place *place, struct fb_error *message)
{
	char path[PATH_SIZE] = "";

	append_path(path, place);
	if (path[0] != '\0')
		fb_error_prefix(message, "%s", path);
	if (decoder->file != NULL)
		fb_error_prefix(message, "%s:%u", decoder->file, place != NULL ? place->line : 1);
}

void
fb_decoder_blame(struct fb_decoder *decoder, const struct fb_place *place, const char *format, ...)
{
	struct fb_error message;
	va_list args;

	_Static_assert(sizeof(decoder->options->pointer) == PATH_SIZE, "append() fills it");
	va_start(args, format);
	vsnprintf(message.text, sizeof(message.text), format, args);
	va_end(args);
	put_place(decoder, place, &message);
	fb_error_set(decoder->err, "%s", message.text);
	decoder->options->pointer[0] = '\0';
	append_pointer(decoder->options->pointer, place);
}

void
fb_decoder_warn(struct fb_decoder *decoder, const struct fb_place *place, const char *format, ...)
{
	const struct fb_warner *warner = &decoder->options->warner;
	struct fb_error message;
	uint64_t hash;
	va_list args;

	if (warner->warn == NULL || decoder->n_warnings == FB_MAX_WARNINGS)
		return;
	va_start(args, format);
	vsnprintf(message.text, sizeof(message.text), format, args);
	va_end(args);
	hash = fb_hash_text(message.text);
	for (unsigned int i = 0; i < decoder->n_warnings; i++)
		if (decoder->warned[i] == hash)
			return;
	decoder->warned[decoder->n_warnings++] = hash;
	put_place(decoder, place, &message);
	warner->warn(warner->context, message.text);
	if (decoder->n_warnings == FB_MAX_WARNINGS)
		warner->warn(warner->context, "further warnings about the text are not shown");
}
