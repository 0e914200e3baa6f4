package catalog

import (
	"strings"
	"unicode"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"
)

// plainLetters covers the letters that carry their accent without decomposing.
var plainLetters = strings.NewReplacer("ø", "o", "æ", "ae", "œ", "oe", "ł", "l", "đ", "d", "ð", "d", "þ", "th", "ı", "i")

// searchWords reduces text to lower-case words without accents, the same way for the index and for a query.
// Scripts that are written without spaces get one word for each character.
func searchWords(text string) string {
	var words strings.Builder
	for _, r := range plainLetters.Replace(cases.Fold().String(norm.NFKD.String(text))) {
		switch {
		case r < unicode.MaxASCII && (unicode.IsLetter(r) || unicode.IsDigit(r)):
			words.WriteRune(r)
		case unicode.IsMark(r):
		case unicode.In(r, unicode.Han, unicode.Hiragana, unicode.Katakana, unicode.Thai):
			words.WriteString(" " + string(r) + " ")
		case unicode.IsLetter(r) || unicode.IsNumber(r):
			words.WriteRune(r)
		default:
			words.WriteByte(' ')
		}
	}
	return strings.Join(strings.Fields(words.String()), " ")
}

func (l *ledger) indexFile(f *File) error {
	text := strings.Join([]string{f.Mac.Name, f.Mac.Comment, f.Message.Subject, f.Message.From}, " ")
	return l.exec("INSERT OR REPLACE INTO search (docid, words) VALUES (?, ?)", f.ID, searchWords(text))
}

func addWords(c *conditions, texts []string) {
	var phrases []string
	for _, word := range strings.Fields(strings.Join(texts, " ")) {
		if phrase := searchWords(word); phrase != "" {
			phrases = append(phrases, `"`+phrase+`*"`)
		} else {
			// The index has no punctuation, so a word of nothing else is looked for as it is.
			c.add("instr(files.name || ' ' || comment || ' ' || subject || ' ' || sender, ?)", word)
		}
	}
	if len(phrases) > 0 {
		c.add("files.id IN (SELECT docid FROM search WHERE words MATCH ?)", strings.Join(phrases, " "))
	}
}
