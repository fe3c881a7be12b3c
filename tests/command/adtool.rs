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
