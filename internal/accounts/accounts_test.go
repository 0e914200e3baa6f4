package accounts

import (
	"errors"
	"net/url"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

func userOf(place string) (string, error) {
	if !strings.Contains(place, "://") {
		return "", nil
	}
	address, err := url.Parse(place)
	if err != nil || address.User == nil {
		return "", errors.New("not an address")
	}
	return address.User.Username(), nil
}

func parse(text string) (List, error) { return Parse([]byte(text), Options{UserOf: userOf}) }

func encode(t *testing.T, form encoding.Encoding, text string) string {
	t.Helper()
	encoded, err := form.NewEncoder().String(text)
	if err != nil {
		t.Fatal(err)
	}
	return encoded
}

const plain = "name,source,password\nZoë,imaps://zoe@old,geheim€\n,imaps://bob@old,\n"

func TestListsAsPeopleSaveThem(t *testing.T) {
	swap := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(plain) }
	forms := map[string]string{
		"plain":                 plain,
		"UTF-8 with a mark":     byteOrderMark + plain,
		"UTF-16LE":              encode(t, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), swap(",", "\t", "\n", "\r\n")),
		"UTF-16BE":              encode(t, unicode.UTF16(unicode.BigEndian, unicode.UseBOM), plain),
		"UTF-16LE with no mark": encode(t, unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), plain),
		"UTF-16BE with no mark": encode(t, unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), plain),
		"UTF-32":                encode(t, utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), plain),
		"Windows-1252":          encode(t, charmap.Windows1252, swap(",", ";", "\n", "\r\n")),
		"decomposed":            swap("ë", "e\u0308"),
		"tabs":                  swap(",", "\t"),
		"CR":                    swap("\n", "\r"),
		"no last line end":      strings.TrimSuffix(plain, "\n"),
		"DOS end":               plain + "\x1A",
		"titles in any case":    swap("name", "NAME", "source", "Source", "password", "PassWord"),
		"empty rows":            "\n,,\n" + swap("\n", "\n\n , ,\n"),
		"a heading":             "Source accounts; 5\" disks, \"old\nFrom imaps://admin@old,,\nSource:,Payroll\n\n" + plain,
		"Excel's hint":          "sep=;\n" + swap(",", ";"),
		"spaces after commas":   swap(",", ", "),
		"aligned":               swap(",", "  , ", "\n", " \n"),
		"aligned tabs":          swap(",", " \t "),
		"pasted spaces":         swap("Zoë", "\u00A0Zoë\u200B", "old,", "old ,"),
		"empty columns":         "," + swap("\n", ",,\n,"),
		"quoted":                `"name","source","password"` + "\n" + `"Zoë","imaps://zoe@old","geheim€"` + "\n,imaps://bob@old",
		"two files joined":      swap("€\n", "€\r\n"+byteOrderMark+"name,source,password\n"),
		"other columns":         "password,Notes,source,name\ngeheim€,\"a,\nb\",imaps://zoe@old,Zoë\n,,imaps://bob@old\n",
	}
	want := []Account{{Name: "Zoë", Source: "imaps://zoe@old", Password: Secret{Value: "geheim€"}}, {Name: "bob", Source: "imaps://bob@old"}}
	for name, text := range forms {
		list, err := parse(text)
		for i := range list.Accounts {
			list.Accounts[i].Line = 0
		}
		if err != nil || !slices.Equal(list.Accounts, want) {
			t.Errorf("%s: got %+v, %v", name, list.Accounts, err)
		}
		if noted := name == "Windows-1252" || name == "other columns"; noted != (len(list.Notes) == 1) {
			t.Errorf("%s: notes %q", name, list.Notes)
		}
	}
}

func TestEveryColumn(t *testing.T) {
	list, err := parse("Move\n\nsource;Destination;password;Password File;password-env;dest_password;DestPasswordFile;dest_password_env\n" +
		"imaps://a@old;imaps://a@new;\" p;\"\"q \";;;;a.txt\n\nimaps://b%40x@old;out;;b.txt;;;;B\nimaps://c@old;imaps://c@new;;;C;007\n")
	want := []Account{
		{4, "a", "imaps://a@old", "imaps://a@new", Secret{Value: ` p;"q `}, Secret{File: "a.txt"}},
		{6, "b@x", "imaps://b%40x@old", "out", Secret{File: "b.txt"}, Secret{Variable: "B"}},
		{7, "c", "imaps://c@old", "imaps://c@new", Secret{Variable: "C"}, Secret{Value: "007"}},
	}
	if err != nil || !slices.Equal(list.Accounts, want) {
		t.Errorf("got %+v, %v", list.Accounts, err)
	}
}

func TestOneColumn(t *testing.T) {
	for _, text := range []string{"source\nimaps://a@old", "source;;\nimaps://a@old;;", "\tsource\n\timaps://a@old"} {
		if list, err := parse(text); err != nil || !slices.Equal(list.Accounts, []Account{{Line: 2, Name: "a", Source: "imaps://a@old"}}) {
			t.Errorf("%q: got %+v, %v", text, list.Accounts, err)
		}
	}
}

func TestNamedEncoding(t *testing.T) {
	data := []byte(encode(t, charmap.Macintosh, strings.ReplaceAll(plain, "\n", "\r")))
	list, err := Parse(data, Options{Encoding: "macintosh", UserOf: userOf})
	if err != nil || list.Accounts[0].Name != "Zoë" {
		t.Errorf("got %+v, %v", list, err)
	}
	if _, err := Parse(data, Options{Encoding: "klingon"}); err == nil || !strings.Contains(err.Error(), "unknown encoding") {
		t.Errorf("got %v", err)
	}
}

func TestFaultsNameLineAndCauseButNoCell(t *testing.T) {
	const head = "name,source,password,password_env\n"
	for _, test := range []struct{ list, want string }{
		{"", "line 1: no header"},
		{"Title\nann,imaps://ann@old,hunter2\n" + plain, "line 2: no header"},
		{"Title\n" + head, "line 2: no account follows"},
		{"PK\x03\x04hunter2", "save the sheet as CSV"},
		{"source,Source\n", "line 1: two columns are titled source"},
		{"source,pasword\n", `line 1: the column "pasword" is not one of`},
		{"source,dest_url\n", `line 1: the column "dest_url" is not one of`},
		{head + "\nann,,hunter2", "line 3: source is empty"},
		{head + ",hunter2", "line 2: name is empty"},
		{head + "ann,imaps://hunter2", "line 2: source: not an address"},
		{"source,dest\nimaps://a@old,imaps://hunter2", "line 2: dest: not an address"},
		{head + "ann,box,hunter2,hunter2", "line 2: fill in only one of password,"},
		{head + "ann,box,,,hunter2", "line 2: cell 5 has no title"},
		{head + "ann,box,hunter2\"\n", "line 2: a quote"},
		{head + "ann,box,\"hunter2\nbob,box,x\n", "line 2: a quote"},
		{head + "ann,box,\"hunter2\nbob,box,x\"\n", "line 2: password holds a line break"},
		{"name,source,dest_password\nann,box,hunter2", "line 2: there is a password for dest"},
		{"name,source,dest\na,box,out\nb,other,out", "line 3: dest is already that of line 2"},
		{head + "Ann,a\n,imaps://ANN@old", "line 3: the name is already that of line 2"},
		{head + "Zoë,a\nZOE\u0308,b", "line 3: the name is already that of line 2"},
		{head + "Straße,a\nSTRASSE,b", "line 3: the name is already that of line 2"},
		{head + "Ann Lee,a\nAnn\u00A0Lee,b", "line 3: the name is already that of line 2"},
		{head + "../hunter2,a", "line 2: name cannot name a folder"},
		{head + `..\hunter2,a`, "line 2: name cannot name a folder"},
		{head + "/hunter2,a", "line 2: name cannot name a folder"},
		{head + "..,a", "line 2: name cannot name a folder"},
		{head + ".hunter2,a", "begins or ends with a dot"},
		{head + "#hunter2,a", "begins with #"},
		{head + "a\u202Eb,a", "invisible"},
		{head + strings.Repeat("é", 128) + ",a", "longer than 255"},
		{head + ",imaps://..%2Fhunter2@old", "line 2: the user cannot name a folder"},
		{head + "Zoë,a\nRen\xE9,b,hunter2", "line 3: this line is not UTF-8, but line 2 is"},
		{"name,source\rRen\x8E,b\r", "line 2: this is not UTF-8, and lines end as on a classic Mac"},
		{head + "Ren\x81,b,hunter2", "line 2: a character cannot be read"},
		{head + "ann,b,hunter2\x00", "line 2: a character cannot be read"},
		{head + "a,\nb,box\nc,\n", "line 2: source is empty\nline 4: source is empty"},
		{head + strings.Repeat("a,\n", 25), "line 21: source is empty\nand 5 more"},
	} {
		_, err := parse(test.list)
		if err == nil || !strings.Contains(err.Error(), test.want) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%q: got %v, want %q", test.list, err, test.want)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add(plain)
	f.Add("\xFF\xFEs\x00o\x00u\x00r\x00c\x00e\x00\n\x00x\x00")
	f.Add("Title\r\"Source\";Name\r\"a\"\"b\";../c\rimaps://a%2Fb@h;\r")
	f.Fuzz(func(t *testing.T, text string) {
		list, err := parse(text)
		if (err == nil) == (len(list.Accounts) == 0) {
			t.Fatalf("%d accounts, and the error %v", len(list.Accounts), err)
		}
		folders := map[string]bool{}
		for _, account := range list.Accounts {
			folder := strings.ToUpper(filepath.Join("root", account.Name))
			if filepath.Dir(folder) != "ROOT" || folders[folder] || account.Source == "" {
				t.Fatalf("accepted %+v", account)
			}
			folders[folder] = true
		}
	})
}
