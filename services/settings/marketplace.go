package settings

import "github.com/souk-project/souk/internal/mail"

// The settings of tag lists and mails.
var (
	MaxTags = define("TAGGING_MAX_TAGS", "20", numberFrom(0),
		"The most tags in a tag list.")
	MinTagScore = define("TAGGING_MIN_SCORE", "1", numberFrom(0),
		"How often a tag must be used to be in a tag list.")
	JapaneseMailCharset = define("MAIL_JA_CHARSET", "UTF-8", mail.ParseCharset,
		"The charset of Japanese mails: UTF-8, ISO-2022-JP, Shift_JIS or EUC-JP.")
)
