//! ADTool's XML files.

use crate::{Desk, assert_near};

/// "Get in" occurs twice, and is one step.
const TREE: &str = r#"<?xml version="1.0"?>
<adtree>
  <node refinement="conjunctive"><label>Raid the café</label>
    <node refinement="disjunctive"><label>Cash</label>
      <node><label>Get
in</label><parameter domainId="P">0.5</parameter><parameter domainId="C">1.0E1</parameter></node>
      <node><label>&lt;b&gt;Bribe</label><parameter domainId="P">0.2</parameter><parameter domainId="C">70</parameter></node>
    </node>
    <node refinement="disjunctive"><label>Stock</label>
      <node><label>Get in</label><parameter domainId="P">0.5</parameter><parameter domainId="C">10</parameter></node>
      <node><label>Forge</label><parameter domainId="P">0.1</parameter><parameter domainId="C">3</parameter></node>
      <node><label>Climb</label><parameter domainId="P">0.9</parameter><parameter domainId="C">1</parameter>
        <node switchRole="yes"><label>Bars</label></node>
      </node>
    </node>
  </node>
  <domain id="P"><class>lu.uni.adtool.domains.predefined.ProbSucc</class></domain>
  <domain id="C"><class>lu.uni.adtool.domains.predefined.MinCost</class></domain>
</adtree>
"#;

const RAIDED: f64 = 0.5 + 0.5 * 0.2 * 0.1;

#[test]
fn a_tree_and_its_printed_model_count_a_shared_step_once() {
    let desk = Desk::new();
    desk.write("tree.xml", TREE);
    desk.write("tree.bbt", &desk.expect("import tree.xml", 0, &["Raid the café"]).stdout);
    for file in ["tree.xml", "tree.bbt"] {
        let attacks = desk.first(&format!("attacks {file} --by Cost"));
        assert_eq!(attacks["count"], "2");
        assert_near(&attacks["probability"], RAIDED, 1e-12);
        assert_near(&attacks["attacks"][0]["values"]["Cost"], 10.0, 0.0);
        assert_near(&desk.first(&format!("exact {file}"))["rows"][0]["value"], RAIDED, 1e-9);
    }
}

#[test]
fn encodings_and_line_ends_make_no_difference() {
    let desk = Desk::new();
    desk.write("tree.xml", TREE);
    let expected = desk.expect("import tree.xml", 0, &[]).stdout;
    let marked = format!("\u{feff}{}", TREE.replace('\n', "\r\n"));
    let wide: Vec<u8> = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let latin: Vec<u8> = TREE.chars().map(|letter| letter as u8).collect();
    for bytes in [marked.into_bytes(), wide, latin] {
        std::fs::write(desk.path("tree.xml"), bytes).unwrap();
        assert_eq!(desk.expect("import tree.xml", 0, &[]).stdout, expected);
    }
}

#[test]
fn a_declared_code_page_is_honoured() {
    let desk = Desk::new();
    let bytes = b"<?xml version='1.0' encoding='windows-1251'?>\
        <adtree><node><label>\xc1\xe0\xed\xea</label></node></adtree>";
    std::fs::write(desk.path("tree.xml"), bytes).unwrap();
    desk.expect("import tree.xml", 0, &["Банк"]);
}

#[test]
fn labels_stay_text() {
    let desk = Desk::new();
    desk.write("tree.xml", TREE);
    for line in ["draw tree.xml diagram", "brief tree.xml", "report tree.xml --runs 100"] {
        assert!(!desk.expect(line, 0, &["&lt;b&gt;Bribe"]).stdout.contains("<b>Bribe"), "{line}");
    }
}

#[test]
fn broken_xml_is_an_error_with_its_place() {
    let desk = Desk::new();
    desk.write("tree.xml", &TREE.replace("Cash</label>", "Cash</lable>"));
    desk.expect("check tree.xml", 1, &["tree.xml:4:"]);
}

#[test]
fn no_external_entity_is_read() {
    let desk = Desk::new();
    desk.write("secret.txt", "Hidden");
    desk.write(
        "tree.xml",
        r#"<!DOCTYPE adtree [<!ENTITY x SYSTEM "secret.txt">]><adtree><node><label>&x;</label></node></adtree>"#,
    );
    assert!(!format!("{:?}", desk.expect("import tree.xml", 1, &[])).contains("Hidden"));
}

#[test]
fn a_declared_code_page_wins_over_bytes_that_could_be_utf8() {
    Desk::new().expect("import declared_code_page.xml", 0, &["通知"]);
}

#[test]
fn an_encoding_that_cannot_be_honoured_is_named() {
    let desk = Desk::new();
    for (encoding, label, status, words) in [
        ("IBM437", &b"caf\x82"[..], 1, "`IBM437`, which risq does not know"),
        ("UTF-7", b"caf+AOk-", 1, "`UTF-7`, which risq does not know"),
        ("Shift_JIS", b"\x81", 1, "`Shift_JIS`, but holds bytes"),
        ("IBM437", b"plain", 0, "plain"),
    ] {
        let head = format!("<?xml version='1.0' encoding='{encoding}'?><adtree><node><label>");
        let bytes = [head.as_bytes(), label, b"</label></node></adtree>"].concat();
        std::fs::write(desk.path("tree.xml"), bytes).unwrap();
        desk.expect("import tree.xml", status, &[words]);
    }
}

#[test]
fn the_defaults_of_attributes_apply() {
    let desk = Desk::new();
    desk.expect("import default_attribute.xml", 0, &["G -AND-> {A, B}"]);
    let tree = "<adtree><node><label>G</label><node><label>A</label></node>\
                <node refinement='or'><label>B</label></node></node></adtree>";
    for (doctype, words) in [
        ("", "G -> {A, B}"),
        ("SYSTEM 'a>b.dtd'", "the DTD a>b.dtd is not read"),
        ("[<!ELEMENT node ANY><!-- <!ATTLIST node refinement CDATA 'and'> -->]", "G -> {A, B}"),
        ("[<!ATTLIST label refinement CDATA 'and'>]", "G -> {A, B}"),
        (
            "[<!ATTLIST node id ID #IMPLIED refinement (or | sequential) #FIXED 'sequential'>]",
            "-OAND->",
        ),
        ("[<?x it's ?><!ATTLIST node refinement CDATA 'and' refinement CDATA 'or'>]", "-AND->"),
        ("[<!ATTLIST node switchRole CDATA 'yes'>]", "defense nodes\n    G\n"),
    ] {
        desk.write("tree.xml", &format!("<!DOCTYPE adtree {doctype}>{tree}"));
        desk.expect("import tree.xml", 0, &[words]);
    }
}

#[test]
fn no_remark_hides_an_entity_or_the_depth_of_a_tree() {
    let desk = Desk::new();
    desk.expect("check entity_after_instruction.xml", 1, &["declares an entity"]);
    for remark in ["<?note don't ?>", "<?note \" > ?>", "<!--> <a ' -->", "<!-- ' -->"] {
        for doctype in [
            format!("{remark}<!DOCTYPE adtree [<!ENTITY e 'x'>]>"),
            format!("<!DOCTYPE adtree [{remark}<!ENTITY % e 'x'>]>"),
        ] {
            desk.write("tree.xml", &format!("{doctype}<adtree><node/></adtree>"));
            desk.expect("check tree.xml", 1, &["declares an entity"]);
        }
        desk.write("tree.xml", &format!("<adtree>{remark}{}", "<node>".repeat(500_000)));
        desk.expect("check tree.xml", 1, &["limit of 1000 levels"]);
    }
}

#[test]
fn tables_show_titles_and_data_keeps_names() {
    let desk = Desk::new();
    for command in ["attacks", "routes"] {
        let table = desk.expect(&format!("{command} long_labels.xml"), 0, &["at a branch"]).stdout;
        assert!(!table.contains("PayrollTeam"), "{table}");
        let line = format!("{command} long_labels.xml");
        let csv = desk.expect(&format!("{line} --format csv"), 0, &[]).stdout;
        for data in [csv, desk.first(&line).to_string()] {
            assert!(data.contains("PayrollTeam_2") && !data.contains("branch"), "{data}");
        }
    }
    desk.write(
        "m.bbt",
        "begin model M begin attack nodes G A \"Get in\" B \"Get in\" C \"Cut, run\" end attack nodes
        begin attack diagram G -AND-> {A, B, C} end attack diagram end model",
    );
    desk.expect("attacks m.bbt", 0, &["Get in (A), Get in (B), “Cut, run”"]);
}
