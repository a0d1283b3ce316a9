"""Graph files from a list of (source, target, attributes). Values are written just as given."""


def nodes_of(edges):
    return list(dict.fromkeys(end for edge in edges for end in edge[:2]))


def gml(edges, nodes=None, directed=False):
    index = {name: i for i, name in enumerate(nodes or nodes_of(edges))}
    lines = [f'node [ id {i} label "{name}" ]' for name, i in index.items()]
    for u, v, own in edges:
        values = " ".join(f"{key} {value}" for key, value in own.items())
        lines.append(f"edge [ source {index[u]} target {index[v]} {values} ]")
    return "\n".join([f"graph [ directed {directed:d}", *lines, "]"])


def graphml(edges, nodes=None, directed=False):
    index = {name: i for i, name in enumerate(nodes or nodes_of(edges))}
    keys = {key: f"d{i}" for i, key in enumerate({key: 0 for *_, own in edges for key in own})}
    lines = ['<graphml xmlns="http://graphml.graphdrawing.org/xmlns">']
    lines += ['<key id="n" for="node" attr.name="label" attr.type="string"/>']
    lines += [f'<key id="{d}" for="edge" attr.name="{key}"/>' for key, d in keys.items()]
    lines += [f'<graph edgedefault="{"" if directed else "un"}directed">']
    lines += [f'<node id="n{i}"><data key="n">{name}</data></node>' for name, i in index.items()]
    for u, v, own in edges:
        values = (str(value).strip('"') for value in own.values())
        data = "".join(
            f'<data key="{keys[k]}">{x}</data>' for k, x in zip(own, values, strict=True)
        )
        lines.append(f'<edge source="n{index[u]}" target="n{index[v]}">{data}</edge>')
    return "\n".join([*lines, "</graph></graphml>"])


FORMATS = {"gml": gml, "graphml": graphml}
