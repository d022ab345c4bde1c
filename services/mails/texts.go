package mails

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/validate"
)

const (
	maxSubject = 200
	maxBody    = 10_000
	// maxRepeats keeps a mail from growing far beyond its values.
	maxRepeats = 3
)

// linkPattern finds what a mail program could join with a value into a link.
var linkPattern = regexp.MustCompile(`[A-Za-z0-9/@]|\.[\pL\pN{]|\}.*\{`)

// Texts lists by name the texts that apply in a locale on a marketplace, which may be 0.
func Texts(tx *store.Tx, marketplaceKey int64, locale string) (texts []*gen.MailText, err error) {
	all, err := shipped()
	if err != nil {
		return nil, err
	}
	names := slices.Sorted(maps.Keys(all))
	stored, err := tx.MailTexts(marketplaceKey, names)
	if err != nil {
		return nil, err
	}
	for _, name := range names {
		chosen, err := choose(name, locale, stored)
		if err != nil {
			return nil, err
		}
		texts = append(texts, chosen.show(name))
	}
	return texts, nil
}

func (c choice) show(name string) *gen.MailText {
	text := &gen.MailText{
		Name: name, Locale: c.locale, Source: gen.MailTextSourceShipped,
		Subject: c.subject.outline, Body: c.body.outline, Placeholders: slices.Sorted(maps.Keys(c.body.placeholders)),
	}
	if c.stored != nil {
		text.Subject, text.Body, text.Source = c.stored.Subject, c.stored.Body, gen.MailTextSourcePlatform
		if c.stored.MarketplaceKey != 0 {
			text.Source = gen.MailTextSourceMarketplace
		}
	}
	return text
}

// SaveTexts checks and stores the texts that differ from those that apply, and returns their number.
func SaveTexts(tx *store.Tx, marketplaceKey int64, locale string, sent []*gen.MailText) (saved int, err error) {
	inForce, err := Texts(tx, marketplaceKey, locale)
	if err != nil {
		return 0, err
	}
	var seen store.Set[string]
	for _, text := range sent {
		i := slices.IndexFunc(inForce, func(t *gen.MailText) bool { return strings.EqualFold(t.Name, text.Name) })
		if i < 0 {
			return 0, fault.New(&gen.ObjectNotFoundException{}, "", fmt.Sprintf("there is no mail named %q", text.Name), text.Name)
		}
		own := store.MailText{
			MarketplaceKey: marketplaceKey, Name: inForce[i].Name, Locale: locale,
			Subject: strings.TrimSpace(text.Subject), Body: strings.TrimSpace(strings.ReplaceAll(text.Body, "\r\n", "\n")),
		}
		if seen.Has(own.Name) {
			return 0, fault.Invalid(gen.ReasonEnumDuplicateValue, own.Name, "is given twice", own.Name)
		}
		seen.Add(own.Name)
		if own.Subject == inForce[i].Subject && own.Body == inForce[i].Body {
			continue
		}
		if err := check(own); err != nil {
			return 0, err
		}
		if err := tx.SaveMailText(own); err != nil {
			return 0, err
		}
		saved++
	}
	return saved, nil
}

func check(text store.MailText) error {
	chosen, err := choose(text.Name, text.Locale, nil)
	if err != nil {
		return err
	}
	subject, body := text.Name+".subject", text.Name+".body"
	if text.Name == frameName {
		if !strings.Contains(text.Body, "{Body}") {
			return fault.Invalid(gen.ReasonEnumInvalidReference, body, "must hold {Body}")
		}
	} else if err := validate.Required(subject, text.Subject); err != nil {
		return err
	}
	if strings.ContainsAny(text.Subject, "\r\n") {
		return fault.Invalid(gen.ReasonEnumInvalidChar, subject, "must be one line")
	}
	err = validate.First(
		validate.Length(subject, text.Subject, maxSubject), chosen.subject.checkPlaceholders(subject, text.Subject),
		validate.Text(body, text.Body, maxBody), chosen.body.checkPlaceholders(body, text.Body),
	)
	if err != nil || text.MarketplaceKey == 0 {
		return err
	}
	return validate.First(checkApart(subject, text.Subject), checkApart(body, text.Body))
}

func (p part) checkPlaceholders(member, text string) error {
	for _, match := range placeholderPattern.FindAllStringSubmatch(text, -1) {
		if p.placeholders[match[1]] == nil {
			offered := "it has no placeholders"
			if len(p.placeholders) > 0 {
				offered = "its placeholders are {" + strings.Join(slices.Sorted(maps.Keys(p.placeholders)), "}, {") + "}"
			}
			return fault.Invalid(gen.ReasonEnumInvalidReference, member, "cannot hold "+match[0]+"; "+offered, match[0])
		}
		if strings.Count(text, match[0]) > maxRepeats {
			return fault.Invalid(gen.ReasonEnumDuplicateValue, member, fmt.Sprintf("holds %s more than %d times", match[0], maxRepeats), match[0])
		}
	}
	return nil
}

// checkApart keeps an owner from building a link that carries a password or token to its own server.
func checkApart(member, text string) error {
	for word := range strings.FieldsSeq(text) {
		if placeholderPattern.MatchString(word) && linkPattern.MatchString(placeholderPattern.ReplaceAllString(word, "{}")) {
			return fault.Invalid(gen.ReasonEnumInvalidChar, member, fmt.Sprintf("has %q, which could become a link; put spaces around the placeholder", word), word)
		}
	}
	return nil
}
