import { expect, test } from "vitest";
import { compileExpression } from "../../expression/index.ts";

const run = (text, value?) =>
  compileExpression(text)({ key: "k", timestamp: 1767603600000, headers: {}, source: "in", value });

const lines = (table: TemplateStringsArray) => table.raw[0].trim().split(/\n\s*/);

/** cel-go 0.31, with its extensions, gives true for each of these. */
const AS_IN_CEL = lines`
  .5 + .25e1 == 3.0 && 1E3 == 1000.0 && 0x1F == 31 && (true ?.5 : 1.0) == 0.5
  b'é' == b'\xc3\xa9' && size(b'😀\377') == 5 && bytes('é') == b'\303\251'
  br'\n' == b'\\n' && size(r'C:\') == 3 && R"""a"b""" == 'a"b' && '\u00e9\x41\101' == 'éAA'
  [1, 2,] == [1, 2] && {'a': 1,} == {'a': 1} // A comment
  'a-b-c'.replace('-', '+', 1) == 'a+b-c' && 'a-b'.replace('-', '', 0) == 'a-b'
  'a-b-c'.replace('-', '', -1) == 'abc' && '😀é'.replace('', '.') == '.😀.é.'
  'a😀c'.charAt(1) == '😀' && 'a😀c'.charAt(2) == 'c' && 'abc'.charAt(3) == ''
  'a😀é'.reverse() == 'é😀a' && [1, 'b'].reverse() == ['b', 1]
  strings.quote('say "é"\n\\\a') == r'"say \"é\"\n\\\a"'
  '%s has %d at %.2f%%'.format(['hall', 3, 21.456]) == 'hall has 3 at 21.46%'
  '%.0f %.0f %.2f %.1f %f'.format([2.5, 3.5, -0.125, 0.35, 1.0]) == '2 4 -0.12 0.3 1.000000'
  '%e %.1e %.0f'.format([1052.033, 1.25, 1e21]) == '1.052033e+03 1.2e+00 1000000000000000000000'
  '%b %b %o %x %X %x %x'.format([5, true, 8, -255, 255, 'hé', b'\x01']) == '101 1 10 -ff FF 68c3a9 01'
  '%s'.format([[1, 'a', null, {'b': 2.5, 'a': b'x'}]]) == '[1, a, null, {a: x, b: 2.5}]'
  '%s %s'.format([timestamp('2026-01-05T09:00:00Z'), [duration('90m')]]) == '2026-01-05T09:00:00Z [5400s]'
  [1, 2, 1.0, '1', [1], [1], {'a': 1, 'b': 2}, {'b': 2, 'a': 1}].distinct().size() == 5
  [1, [2, [3]], []].flatten() == [1, 2, [3]] && [[1, [2, [3]]]].flatten(2) == [1, 2, [3]]
  lists.range(3) == [0, 1, 2] && lists.range(0) == [] && [1, 2, 3].slice(1, 3) == [2, 3]
  [10, 9, 1].sort() == [1, 9, 10] && ['b', 'B', 'a'].sort() == ['B', 'a', 'b'] && [].sort() == []
  ['ccc', 'a', 'bb'].sortBy(x, -size(x)) == ['ccc', 'bb', 'a']
  [1, 2].first().value() == 1 && [1, 2].last() == optional.of(2) && ![].first().hasValue()
  sets.contains([1, 2.0], [2, 2u]) && sets.contains([], []) && !sets.contains([1], ['1'])
  sets.equivalent([1, 1, [2]], [[2.0], 1]) && !sets.equivalent([1], [1, 2])
  sets.intersects([1, 2], [2, 3]) && !sets.intersects([1], []) && !sets.intersects([['a,b']], [['a', 'b']])
  [math.trunc(-1.7), math.sign(-3), math.sign(0), math.greatest(4), math.least(4)] == [-1, -1, 0, 4, 4]
  math.isFinite(1.5) && !math.isNaN(1.5) && !math.isInf(1.5)
  [math.bitAnd(6, -3), math.bitOr(6, 3), math.bitXor(6, 3), math.bitNot(0)] == [4, 7, 5, -1]
  [math.bitShiftLeft(1, 62), math.bitShiftLeft(-1, 2), math.bitShiftLeft(1, 200)] == [4611686018427387904, -4, 0]
  [math.bitShiftRight(-1024, 3), math.bitShiftRight(1024, 64)] == [2305843009213693824, 0]
  math.bitXor(18446744073709551615u, 1u) == 18446744073709551614u
  regex.extract('id=7&b', 'id=(\\d+)').value() == '7' && regex.extract('ab', 'b').value() == 'b'
  !regex.extract('ab', 'c').hasValue() && !regex.extract('ab', 'a(c*)').hasValue()
  regex.extractAll('a1 b22 c', '[a-z](\\d*)') == ['1', '22'] && regex.extractAll('baac', 'a*') == ['', 'aa', '']
  regex.replace('ab cd', '(\\w)(\\w)', r'\2\1$1\\') == r'ba$1\ dc$1' + '\\'
  regex.replace('aaa', 'a', 'b', 2) == 'bba' && regex.replace('aa', 'a', 'b', 0) == 'aa'
  regex.replace('b😀aac', 'a*', '-') == '-b-😀-c-' && regex.replace('ab', '(x)?b', r'[\1\0]') == 'a[b]'
  base64.encode(b'h\xff') == 'aP8=' && base64.decode('aP8=') == b'h\xff' && base64.decode('aP8') == b'h\xff'
  json.encode([1, 'a"', null, true, {'b': 1.5, 'a': b'x'}]).replace(' ', '') == r'[1,"a\"",null,true,{"a":"eA==","b":1.5}]'
  [?{'a': 1}.?a, ?{'a': 1}.?b, 3] == [1, 3] && {?'x': [1][?0], ?'y': [1][?1]} == {'x': 1}
  {'a': {'b': 1}}.?a.b.value() == 1 && {'a': 1}.?c.b[0].orValue(2) == 2 && has({'a': {'b': 1}}.?a.b)
  optional.none().or(optional.of(2)).value() == 2 && optional.of(1).or(optional.none()).value() == 1
  optional.of(2).optMap(x, x * 2).value() == 4 && !optional.none().optMap(x, x.a).hasValue()
  optional.of([]).optFlatMap(x, x[?0]) == optional.none() && optional.of(null) != optional.none()
  [0, '', [], {}, null, false, b'', 1].map(x, optional.ofNonZeroValue(x)).unwrapOpt() == [1]
  optional.unwrap([optional.of(null), optional.none()]) == [null]
  [optional.of(1), optional.none()].map(x, x.orValue(0)) == [1, 0]
  cel.bind(o, {'a': 1}.?b, o.hasValue() ? o : optional.of(5)).value() == 5
  [5, 6].all(i, x, x == i + 5) && {'a': 1}.exists(k, x, k == 'a' && x == 1) && [1, 1].existsOne(i, x, i == x)
  [5, 6].transformList(i, x, i * x) == [0, 6] && [5, 6].transformList(i, x, i > 0, x) == [6]
  {'a': 1, 'b': 2}.transformMap(k, x, x > 1, x * 2) == {'b': 4}
  {'a': 'x'}.transformMapEntry(k, x, {x: k}) == {'x': 'a'}
  type(1) == int && type(1.5) == double && type(1.0) == double && type(1.5) != int && string == type('')
  type(null) == null_type && type([]) in [list, map] && type(b'') == bytes && type(true) == bool
  type(type(1)) == type && type(1) == type(2) && type(optional.none()) == optional_type
  type(duration('1s')) == google.protobuf.Duration && type(timestamp(0)) == google.protobuf.Timestamp
  [duration('90m').getMinutes(), duration('26h').getHours(), duration('-90s').getMinutes()] == [90, 26, -1]
  (timestamp('2025-06-03T09:30:00Z') - timestamp('2025-06-02T07:00:00Z')).getSeconds() == 95400
  (duration('1h') + duration('30m') - duration('1m')).getMinutes() == 89
  cel.bind(d, true ? duration('2h') : duration('1h'), d.getMinutes()) == 120
  [duration('2h')].map(d, d.getMinutes()) == [120] && {'d': duration('2h'), 'n': 1}.d.getMinutes() == 120
  [duration('1.5h'), duration('-.5s'), duration('0'), duration('1500us')].map(d, string(d)) == ['5400s', '-0.5s', '0s', '0.0015s']
  string(timestamp('2025-06-02T07:00:00Z') + duration('10s')) == '2025-06-02T07:00:10Z'
  string(timestamp('2025-06-02T07:00:00.120Z')) == '2025-06-02T07:00:00.12Z'
  ['02:00', '-02:30'].map(zone, timestamp('2025-06-02T07:00:00Z').getHours(zone)) == [9, 4]
`;

const OF_THE_DIALECT = lines`
  int(timestamp('2025-06-02T07:00:00.9Z')) == 1748847600900
  [1, 2.5].sum() == 3.5 && [].sum() == 0 && [9007199254740992, 1].sum() == 9007199254740993
  [[2, 1].min(), max(1, 3, 2), ['b', 'c'].max()] == [1, 3, 'c']
  [duration('1h'), duration('2h')].sum().getMinutes() == 180
  'ÉCOLE'.lower() == 'école' && 'straße'.upper() == 'STRASSE'
  md5('abc') == '900150983cd24fb0d6963f7d28e17f72' && sha1(b'abc').startsWith('a9993e364706816a')
  sha256('abc').startsWith('ba7816bf8f01cfea') && sha512('abc').startsWith('ddaf35a193617aba')
  crc32('123456789') == 0xCBF43926
  json.decode('{"id": 18446744073709551615}').id - 18446744073709551614 == 1
  json.encode(json.decode(b'[-9223372036854775807]')) == '[-9223372036854775807]'
  json.encode(json.decode('{"__proto__": 1}')) == '{"__proto__":1}'
  type(21) == double && type(21.0) == 'int'
  r'it\'s' == "it\\'s"
  {'a': null, 'b': 2}.?a.or({'b': 2}.?b).value() == 2
  duration('1.234s').getMilliseconds() == 234 && (duration('1h') * 30).getHours() == 30
  (timestamp - timestamp('2026-01-01')).getHours() == 105
  math.abs(timestamp('2026-01-01') - timestamp).getHours() == 105
  string(timestamp('2025-06-02T09:00:00+02:00')) == '2025-06-02T07:00:00Z'
  string(timestamp) == '1767603600000' && int(timestamp) == 1767603600000
  string((timestamp('2026-01-02') - timestamp('2026-01-01')) / 1000) == '86400'
  formatTime(timestamp, '%F %T.%L %z %Z') == '2026-01-05 09:00:00.000 +0000 UTC'
  formatTime(timestamp, '%a %e %b %y, %-I:%M %p %:z', 'America/St_Johns') == 'Mon  5 Jan 26, 5:30 AM -03:30'
  formatTime('2027-01-01T00:00:00.5Z', '%G-W%V-%u %j %A %B %f %s %%') == '2026-W53-5 001 Friday January 500000 1798761600 %'
  ['00:59', '01:00'].map(t, formatTime('2026-03-29T' + t, '%R', 'Europe/Berlin')) == ['01:59', '03:00']
`;

test.each([...AS_IN_CEL, ...OF_THE_DIALECT])("%s", (text) => {
  expect(run(text)).toBe(true);
});

test("a field's name may be in backticks", () => {
  expect(run("value.`a-b` + value.?`c.d`.orValue(1)", { "a-b": 2 })).toBe(3);
});

test("times and durations that come from a record's text give CEL's results", () => {
  const value = { from: "2025-06-02T07:00:00Z", to: "2025-06-03T09:30:00Z" };
  expect(run("(timestamp(value.to) - timestamp(value.from)).getHours()", value)).toBe(26);
  expect(run("string(timestamp(value.from))", value)).toBe(value.from);
});

test("a long text has the same matches as its parts", () => {
  const text = "regex.replace(value, r'id=(\\d+)|😀|\\bx', r'<\\1>')";
  expect(run(text, "id=12 😀 ax x ".repeat(500))).toBe("<12> <> ax <> ".repeat(500));
});

test.each([
  ["regex.extract(key, 'a')", "needs .orValue(fallback)"],
  ["[value.?a]", "needs .orValue(fallback)"],
  ["{'a': value.first()}", "needs .orValue(fallback)"],
  ["value.map(x, x.?a).size()", "needs .orValue(fallback)"],
  ["value.?a == 1", "needs .orValue(fallback)"],
  ["value.?a.map(x, x)", "needs .orValue(fallback)"],
  ["regex.extract(key, '(a)(b)').value()", "one group at most"],
  ["regex.replace(key, 'a', r'\\x')", "write a group's number"],
  ["'%y'.format([1])", "after % write"],
  ["formatTime(timestamp, 'yyyy-MM-dd')", "write one like %Y-%m-%d"],
  ["formatTime(timestamp, '%Q')", "unknown code"],
  ["formatTime(timestamp, '%F', 'Berlin')", "is not a time zone"],
  ["value.kind == list", 'unknown name "list"'],
  ["json.parse(key)", "did you mean json.decode?"],
  ["value.all(x, x, true)", "give this another name"],
  ["duration('1 hour')", "this is not a duration"],
  ["b'\\u00e9'", "is not an escape here"],
])("refuses %s before any record comes", (text, message) => {
  expect(() => compileExpression(text)).toThrow(message);
});

test.each([
  ["value.charAt(4)", "abc", "4 is not within the text"],
  ["value.slice(1, 3)", [1, 2], "not within a list of 2"],
  ["value.sort()", [1, "a"], "ordering does not work on"],
  ["value.max()", [], "the list is empty"],
  ["value.max()", [null], "does not work on null"],
  ["value.sum()", [1, "2"], "it needs a number, and got text"],
  ["value.?a.value()", {}, "there is no value"],
  ["'%s %s'.format(value)", [1], "more clauses than"],
  ["base64.decode(value)", "a-b_", "not base64"],
  ["base64.decode(value)", "aP8==", "not base64"],
  ["json.decode(value)", "secret", /: the text is not JSON$/],
  ["regex.replace(value, 'a', r'\\1')", "a", "names a group past"],
  ["value.transformMapEntry(i, x, {x: i})", ["a", "a"], "the same key"],
  ["math.bitAnd(value, 1)", 1.5, "a whole number"],
])("%s fails on %j", (text, value, message) => {
  expect(() => run(text, value)).toThrow(message);
});
