package main

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"mime"
	"path"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/souk-project/souk/gen"
)

// folderAdapter reads each price model from one of these folders:
//
//	services/SERVICE
//	customers/CUSTOMER/SERVICE
//	subscriptions/CUSTOMER/SUBSCRIPTION
//
// It holds a document for each language, such as en.pdf, and perhaps a price tag in en.tag.
type folderAdapter struct{ files fs.FS }

func (a folderAdapter) TestConnection(context.Context) error {
	if _, err := fs.Stat(a.files, "services"); err != nil {
		return serverFault("the folder services is missing")
	}
	return nil
}

func serverFault(format string, args ...any) error {
	return &gen.Fault{Code: "Server", Text: fmt.Sprintf(format, args...)}
}

func (a folderAdapter) GetPriceModel(_ context.Context, about *gen.PriceContext, locales []string) (*gen.AdapterPriceModel, error) {
	folder := "services/" + about.ServiceID
	if about.SubscriptionID != "" {
		folder = "subscriptions/" + about.CustomerID + "/" + about.SubscriptionID
	} else if about.CustomerID != "" {
		folder = "customers/" + about.CustomerID + "/" + about.ServiceID
	}
	contents, err := a.read(folder, locales)
	if len(contents) == 0 && (err == nil || errors.Is(err, fs.ErrNotExist)) {
		return nil, serverFault("there is no price model in %s", folder)
	} else if err != nil {
		return nil, serverFault("%v", err)
	}
	return &gen.AdapterPriceModel{UUID: uuidOf(contents), Contents: contents}, nil
}

// read returns the documents in the given languages, or with none in all.
func (a folderAdapter) read(folder string, locales []string) (contents []*gen.AdapterPriceContent, err error) {
	entries, err := fs.ReadDir(a.files, folder)
	for _, entry := range entries {
		extension := strings.ToLower(path.Ext(entry.Name()))
		locale, contentType := strings.TrimSuffix(strings.ToLower(entry.Name()), extension), mime.TypeByExtension(extension)
		if len(locale) != 2 || extension == ".tag" || len(locales) > 0 && !slices.Contains(locales, locale) {
			continue
		}
		if contentType == "" {
			return nil, fmt.Errorf("%s/%s is of no known type; use .pdf, .html or .json", folder, entry.Name())
		}
		document, err := fs.ReadFile(a.files, folder+"/"+entry.Name())
		if err != nil {
			return nil, err
		}
		tag, _ := fs.ReadFile(a.files, folder+"/"+locale+".tag") // A tag is optional.
		if !utf8.Valid(tag) || slices.Contains(tag, 0) {
			return nil, fmt.Errorf("%s/%s.tag must be saved as UTF-8", folder, locale)
		}
		contents = append(contents, &gen.AdapterPriceContent{
			Locale: locale, ContentType: contentType, FileName: entry.Name(), Content: document, Tag: strings.Trim(string(tag), "\uFEFF \t\r\n"),
		})
	}
	return contents, err
}

// uuidOf changes with the content, so a new price list leaves running subscriptions with the one that they bought.
func uuidOf(contents []*gen.AdapterPriceContent) string {
	var all []byte
	for _, c := range contents {
		all = fmt.Appendf(all, "%q %q %q\n", c.FileName, c.Tag, c.Content)
	}
	sum := sha256.Sum256(all)
	sum[6], sum[8] = sum[6]&0x0f|0x80, sum[8]&0x3f|0x80 // Version 8, for UUIDs of one's own making.
	return fmt.Sprintf("%x-%x-%x-%x-%x", sum[:4], sum[4:6], sum[6:8], sum[8:10], sum[10:16])
}

// push sends a subscription's price model without being asked.
func (a folderAdapter) push(ctx context.Context, souk gen.Transport, customerID, subscriptionID string) error {
	model, err := a.GetPriceModel(ctx, &gen.PriceContext{CustomerID: customerID, SubscriptionID: subscriptionID}, nil)
	if err != nil {
		return err
	}
	var contents []*gen.ExternalPriceContent
	for _, c := range model.Contents {
		contents = append(contents, (*gen.ExternalPriceContent)(c))
	}
	return gen.NewExternalBillingServiceClient(souk).PushPriceModel(ctx, customerID, subscriptionID, model.UUID, contents)
}
