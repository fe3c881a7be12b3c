#!/usr/bin/env bash
# Uses risq from outside its checkout, in each of the ways a user might.
# It tests a copy of the working tree, committed or not.
set -euo pipefail

root=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
# All the crates here share one build folder, so that dependencies are compiled once.
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$work/target}
# Cargo keeps its copies of the repository under this name, which no other run shares.
name=risq-packaging-$$
cargo_home=${CARGO_HOME:-$HOME/.cargo}
trap 'rm -rf "$work" "$cargo_home"/git/{db,checkouts}/"$name"-*' EXIT
url=file://$work/$name
export RISQ_CACHE=$work/cache
# What is tested here is how the pieces are found, and optimising them would take minutes.
export CARGO_PROFILE_RELEASE_OPT_LEVEL=0 CARGO_INCREMENTAL=0

fail() {
    echo "packaging: $*" >&2
    exit 1
}

# expect STATUS TEXT COMMAND...: the command ends with this status and prints this text.
expect() {
    local want=$1 text=$2 status=0 output
    shift 2
    output=$("$@" 2>&1) || status=$?
    [[ $status == "$want" && $output == *"$text"* ]] ||
        fail "\`$*\` should give status $want and \`$text\`, but gave $status and:"$'\n'"$output"
}

# user_crate NAME MANIFEST_END MAIN: a crate beside the door model, which must find that the door
# opens with probability 1 - (3/4)^5.
user_crate() {
    echo "== $1"
    mkdir -p "$work/$1/src"
    cp "$root/tests/models/door.bbt" "$work/$1/src"
    printf '[package]\nname = "%s"\nedition = "%s"\n[dependencies]\n%s\n' "$1" "${edition:-2024}" "$2" >"$work/$1/Cargo.toml"
    printf '#![forbid(unsafe_code)]\n#![deny(warnings)]\n%s\n' "$3" >"$work/$1/src/main.rs"
    (cd "$work/$1" && expect 0 0.762695 cargo run --release --quiet -- exact --query 3)
}

command_line() {
    echo "$1::include_risqflan!(\"door.bbt\"); fn main() -> std::process::ExitCode { $1::main::<Door>() }"
}

publish_repository() {
    mkdir "$work/$name"
    (cd "$root" && git ls-files -z --cached --others --exclude-standard |
        tar --create --null --files-from - --ignore-failed-read) | tar --extract --directory "$work/$name"
    git -C "$work/$name" init --quiet
    git -C "$work/$name" add --all
    git -C "$work/$name" -c user.name=ci -c user.email=ci@localhost commit --quiet --message snapshot
}

test_git_dependencies() {
    # Naming the commit lets the last test, which fetches it again, reuse this build.
    local source
    source="git = \"$url\", rev = \"$(git -C "$work/$name" rev-parse HEAD)\""
    user_crate by-git "risq = { $source }" "$(command_line risq)"
    edition=2021 user_crate renamed "threats = { package = \"risq\", $source }" "$(command_line threats)"
    user_crate library-only "risq = { $source, default-features = false }" '
        risq::include_risqflan!("door.bbt");
        fn main() -> Result<(), risq::Error> {
            let results = risq::Study::<Door>::new().own_query(3).exact(&risq::Exact::new())?;
            print!("{}", results.to_table());
            Ok(())
        }'
    ! grep -q 'name = "clap"' "$work/library-only/Cargo.lock" || fail "the library alone pulls in clap"
}

test_archives() {
    local parts=(risq-language risq-macros risq-engines risq-studies risq-pages) version package patches=''
    (cd "$work/$name" && cargo package --quiet --no-verify "${parts[@]/#/--package=}" --package=risq)
    version=$(sed -n 's/^version = "\(.*\)"$/\1/p' "$root/Cargo.toml")
    for package in risq "${parts[@]}"; do
        tar --extract --touch --directory "$work" --file "$CARGO_TARGET_DIR/package/$package-$version.crate"
        cmp "$root/LICENSE" "$work/$package-$version/LICENSE"
        [[ -s $work/$package-$version/README.md ]] || fail "$package has no readme"
    done
    for package in "${parts[@]}"; do
        patches+="$package = { path = \"../$package-$version\" }"$'\n'
    done
    user_crate from-archives "risq = { path = \"../risq-$version\" }
[patch.crates-io]
$patches" "$(command_line risq)"
}

test_new_and_check() {
    expect 0 'wrote Office.bbt' "$risq" new Office
    expect 1 'exists already' "$risq" new Office
    expect 0 'no errors' "$risq" check Office.bbt
    [[ -z $("$risq" check Office.bbt 2>&1 >/dev/null) ]] || fail "the starter model has warnings"
    sed 's/Phish -> /Phsh -> /' Office.bbt >'my typo.bbt'
    expect 1 '--> my typo.bbt:' "$risq" check 'my typo.bbt'
    expect 1 'Phish' "$risq" run 'my typo.bbt'
    sed 's/Training(ALL, Phish)/Training(ALL, Guess)/' Office.bbt >idle.bbt
    expect 0 'warning: ' "$risq" check idle.bbt
    expect 1 'cannot read' "$risq" check missing.bbt
    expect 0 'StealData' env PATH=/nowhere "$risq" run Office.bbt
    expect 1 'not on the PATH' env PATH=/nowhere "$risq" run Office.bbt --compile
}

test_compiling() {
    # A job that would take hours is compiled without being asked, and a short one is not.
    expect 0 'StealData' "$risq" run Office.bbt
    [[ ! -e $RISQ_CACHE ]] || fail "a short job touched the cache"
    "$risq" run Office.bbt --runs 1e11 >long.out 2>&1 &
    local long=$!
    until "$risq" cache | grep -q '1 compiled model'; do
        kill -0 "$long" || fail "the long job ended early: $(cat long.out)"
        sleep 1
    done
    sleep 2
    kill -TERM "$long"
    wait "$long" || [[ $? == 130 ]] || fail "the long job did not end as interrupted"
    grep -q '^compiling Office.bbt, because' long.out || fail "compiling was not announced"
    grep -q 'interrupted' long.out || fail "the compiled job kept no results"

    # From here on, an unchanged model must not need cargo.
    expect 2 'no attacker' env PATH=/nowhere "$risq" exact Office.bbt --compile --attacker Nobody
    expect 0 '' env PATH=/nowhere "$risq" exact Office.bbt --compile --output compiled.csv
    expect 0 '' "$risq" exact Office.bbt --no-compile --output evaluated.csv
    cmp compiled.csv evaluated.csv

    # An edit is seen even if it leaves the file's date in the past.
    sed -i 's/Budget = 60/Budget = 61/' Office.bbt
    touch -d 2001-01-01 Office.bbt
    iconv -f UTF-8 -t UTF-16 "$root/tests/models/door.bbt" >door.bbt
    expect 0 '"Budget": 61' "$risq" exact Office.bbt --compile --format json &
    local other=$!
    expect 0 0.762695 "$risq" exact door.bbt --compile
    wait "$other"
}

test_changed_sources() {
    git clone --quiet "$work/$name" "$work/changed"
    echo '// changed' >>"$work/changed/risq/src/lib.rs"
    expect 1 'risq/src/lib.rs' env RISQ_SOURCES="$work/changed" "$risq" exact Office.bbt --compile
    expect 0 '"Budget": 61' env RISQ_SOURCES="$work/changed" "$risq" exact Office.bbt --format json
}

test_lost_sources() {
    rm -rf "$cargo_home"/git/{db,checkouts}/"$name"-*
    expect 0 '"Budget": 61' env PATH=/nowhere "$risq" exact Office.bbt --compile --format json
    sed -i 's/Budget = 61/Budget = 62/' Office.bbt
    cp "$risq" "$work/moved-risq"
    expect 0 '"Budget": 62' "$work/moved-risq" exact Office.bbt --format json
    expect 1 'cargo install --locked --force' "$work/moved-risq" run Office.bbt --compile
    expect 0 '"Budget": 62' "$risq" exact Office.bbt --compile --format json
}

publish_repository
test_git_dependencies
test_archives
echo "== the risq command"
cargo install --locked --quiet --root "$work/installed" --git "$url" risq
risq=$work/installed/bin/risq
mkdir "$work/user"
cd "$work/user"
test_new_and_check
test_compiling
test_changed_sources
test_lost_sources
echo "packaging: passed"
